package gp2

import (
	"fmt"
	"strconv"
	"strings"
)

// Serial is a gateway's serial number. No gateway has the number zero.
type Serial uint32

const (
	// filePrefix stands before the serial in a data file's name.
	filePrefix = "0999"
	// labelPrefix is what the K on a gateway's label stands for.
	labelPrefix = "02"
)

// ParseSerial reads a serial number in any of its spellings and in either
// case: K08001A from the label (the K may be left out), 0208001A from a control
// file's name (so may the zero), or 0999208001A from a data file's name.
func ParseSerial(text string) (Serial, error) {
	digits := strings.ToUpper(strings.Join(strings.Fields(text), ""))
	switch n := len(digits); {
	case n == 6:
		digits = labelPrefix + digits
	case n == 7 && digits[0] == 'K':
		digits = labelPrefix + digits[1:]
	case n == 11 || n == 12:
		digits = strings.TrimPrefix(digits, filePrefix)
	}
	number, err := strconv.ParseUint(digits, 16, 32)
	if err != nil || number == 0 || len(digits) < 7 || len(digits) > 8 {
		return 0, fmt.Errorf("%.40q is not a gateway serial number: write it like K08001A (as on the label) or 0208001A", text)
	}
	return Serial(number), nil
}

// String returns eight upper-case hex digits, as in control file names.
func (s Serial) String() string { return fmt.Sprintf("%08X", uint32(s)) }

// MarshalText writes the serial as String does.
func (s Serial) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads every spelling that ParseSerial reads.
func (s *Serial) UnmarshalText(text []byte) error {
	serial, err := ParseSerial(string(text))
	if err != nil {
		return err
	}
	*s = serial
	return nil
}
