package lorawan

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"amrftp/meters"
)

// present notes that a member is there and not null.
type present bool

func (p *present) UnmarshalJSON(value []byte) error {
	*p = string(value) != "null"
	return nil
}

// A scalar is a number or string as it was written: ThingPark sends numbers either way, and signs their text.
type scalar string

func (s *scalar) UnmarshalJSON(value []byte) error {
	if value[0] == '"' || string(value) == "null" {
		return json.Unmarshal(value, (*string)(s))
	}
	*s = scalar(value)
	return nil
}

// whole reads an unsigned number. The servers leave out one that is zero.
func (s scalar) whole(name string, bits int) (uint64, error) {
	n, err := strconv.ParseUint(string(cmp.Or(s, "0")), 10, bits)
	if err != nil {
		return 0, fmt.Errorf("the %s %.20q is not a whole number from 0 to %d", name, s, uint64(1)<<bits-1)
	}
	return n, nil
}

// level reads a signal level. One that is unreadable is left out: it is no reason to lose a reading.
func (s scalar) level() *float64 {
	const implausible = 1000
	if level, err := strconv.ParseFloat(string(s), 64); err == nil && math.Abs(level) < implausible {
		return &level
	}
	return nil
}

// A reception is one gateway's report of an uplink.
type reception struct {
	RSSI scalar `json:"rssi"`
	SNR  scalar `json:"snr"`
}

// uplinkFields are the members that every server sends, each under its own names.
type uplinkFields struct {
	devEUI, payload, time string
	port, counter         scalar
	decodePayload         func(string) ([]byte, error)
	receptions            []reception
	simulated             bool
}

func (f uplinkFields) uplink() (*Uplink, error) {
	if f.devEUI == "" {
		return nil, errors.New("the uplink has no DevEUI: give the device one, and let it through the webhook's field filter")
	}
	u := &Uplink{Simulated: f.simulated}
	var err error
	if u.DevEUI, err = meters.ParseDevEUI(f.devEUI); err != nil {
		return nil, fmt.Errorf("the DevEUI %.30q is not 16 hex digits", f.devEUI)
	}
	port, err := f.port.whole("port", 8)
	if err != nil {
		return nil, err
	}
	counter, err := f.counter.whole("frame counter", 32)
	if err != nil {
		return nil, err
	}
	u.Port, u.Counter = uint8(port), uint32(counter)
	if u.Payload, err = f.decodePayload(f.payload); err != nil {
		return nil, fmt.Errorf("the payload is unreadable: %w", err)
	}
	if len(u.Payload) > MaxPayloadSize {
		return nil, fmt.Errorf("the payload has %d bytes, more than LoRaWAN carries", len(u.Payload))
	}
	if f.time != "" {
		at, err := time.Parse(time.RFC3339, f.time)
		if err != nil {
			return nil, fmt.Errorf("the time %.40q is not in the form of RFC 3339", f.time)
		}
		u.Time = at.UTC()
	}
	for _, r := range f.receptions {
		if rssi := r.RSSI.level(); u.RSSI == nil || rssi != nil && *rssi > *u.RSSI {
			u.RSSI, u.SNR = rssi, r.SNR.level()
		}
	}
	return u, nil
}

// decodeBase64 takes either alphabet, padded or not, as the JSON form of Protobuf does.
func decodeBase64(text string) ([]byte, error) {
	if text = strings.TrimRight(text, "="); strings.ContainsAny(text, "-_") {
		return base64.RawURLEncoding.DecodeString(text)
	}
	return base64.RawStdEncoding.DecodeString(text)
}
