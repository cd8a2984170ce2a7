package lorawan

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/message"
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
func (s scalar) whole(bits int, refuse func(quoted string) message.Message) (uint64, error) {
	n, err := strconv.ParseUint(string(cmp.Or(s, "0")), 10, bits)
	if err != nil {
		return 0, refuse(fmt.Sprintf("%.20q", s)).Err()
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
	address               scalar
	port, counter         scalar
	decodePayload         func(string) ([]byte, error)
	receptions            []reception
	simulated             bool
}

func (f uplinkFields) uplink() (*Uplink, error) {
	if f.devEUI == "" {
		return nil, message.WebhookNoDevEUI.Err()
	}
	u := &Uplink{Address: strings.ToUpper(fmt.Sprintf("%.16s", f.address)), Simulated: f.simulated}
	var err error
	if u.DevEUI, err = meters.ParseDevEUI(f.devEUI); err != nil {
		return nil, message.WebhookBadDevEUI(fmt.Sprintf("%.30q", f.devEUI)).Err()
	}
	port, err := f.port.whole(8, message.WebhookBadPort)
	if err != nil {
		return nil, err
	}
	counter, err := f.counter.whole(32, message.WebhookBadCounter)
	if err != nil {
		return nil, err
	}
	u.Port, u.Counter = uint8(port), uint32(counter)
	if u.Payload, err = f.decodePayload(f.payload); err != nil {
		return nil, message.WebhookBadPayload(message.Of(err)).Err()
	}
	if len(u.Payload) > MaxPayloadSize {
		return nil, message.WebhookLongPayload(len(u.Payload)).Err()
	}
	if f.time != "" {
		at, err := time.Parse(time.RFC3339, f.time)
		if err != nil {
			return nil, message.WebhookBadTime(fmt.Sprintf("%.40q", f.time)).Err()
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
