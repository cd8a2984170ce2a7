package gp2

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// GSMSignal is the raw byte in which the trailer gives the modem's signal strength.
type GSMSignal uint8

// DBm returns the strength in dBm, if known. The user guide gives no coding: 0
// to 31 are taken as the modem's CSQ scale (3GPP TS 27.007, where 99 is
// "unknown"), and a negative byte as dBm.
func (g GSMSignal) DBm() (int, bool) {
	if g <= 31 {
		return -113 + 2*int(g), true
	}
	return RSSI(g).DBm()
}

// Voltage is in tenths of a volt. In text and JSON it is in volts.
type Voltage uint8

// Volts returns the voltage in volts.
func (v Voltage) Volts() float64 { return float64(v) / 10 }

// String returns the volts without a unit, such as "3.6".
func (v Voltage) String() string { return strconv.FormatFloat(v.Volts(), 'f', -1, 64) }

// MarshalJSON writes a number of volts.
func (v Voltage) MarshalJSON() ([]byte, error) { return []byte(v.String()), nil }

// UnmarshalJSON reads a number of volts.
func (v *Voltage) UnmarshalJSON(text []byte) error {
	volts, err := strconv.ParseFloat(string(text), 64)
	if err != nil || volts < 0 || volts > 25.5 {
		return fmt.Errorf("%.20q is not a voltage from 0 to 25.5", text)
	}
	*v = Voltage(math.Round(volts * 10))
	return nil
}

// Version is a firmware version. In text and JSON it reads "3.0.0".
type Version struct{ Major, Minor, Patch uint8 }

// String returns the three numbers with dots between them.
func (v Version) String() string { return fmt.Sprintf("%d.%d.%d", v.Major, v.Minor, v.Patch) }

// MarshalText writes the version as String does.
func (v Version) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// UnmarshalText reads what String writes.
func (v *Version) UnmarshalText(text []byte) error {
	var numbers []uint8
	parts := strings.Split(string(text), ".")
	for _, part := range parts {
		if n, err := strconv.ParseUint(part, 10, 8); err == nil {
			numbers = append(numbers, uint8(n))
		}
	}
	if len(parts) != 3 || len(numbers) != 3 {
		return fmt.Errorf("%.20q is not a firmware version such as 3.0.0", text)
	}
	*v = Version{numbers[0], numbers[1], numbers[2]}
	return nil
}
