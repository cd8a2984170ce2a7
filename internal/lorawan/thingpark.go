package lorawan

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"net/url"
	"strings"
)

// Errors of Verify.
var (
	ErrUnsigned     = errors.New("the webhook is not signed: ThingPark puts a Token in the query")
	ErrBadSignature = errors.New("the query's Token does not match the shared key")
)

// thingParkReports lists the kinds of report, one of which is the root of a body.
type thingParkReports struct {
	Uplink       *thingParkReport `json:"DevEUI_uplink"`
	DownlinkSent *thingParkReport `json:"DevEUI_downlink_Sent"`
	Multicast    *thingParkReport `json:"DevEUI_multicast_summary"`
	Location     *thingParkReport `json:"DevEUI_location"`
	Notification *thingParkReport `json:"DevEUI_notification"`
}

type thingParkReport struct {
	CustomerID  scalar `json:"CustomerID"`
	DevEUI      string `json:"DevEUI"`
	Time        string `json:"Time"`
	Port        scalar `json:"FPort"`
	CounterUp   scalar `json:"FCntUp"`
	CounterDown scalar `json:"FCntDn"`
	Payload     string `json:"payload_hex"`
	RSSI        scalar `json:"LrrRSSI"`
	SNR         scalar `json:"LrrSNR"`
}

// parse returns a nil Uplink for the other reports. What is signed of an uplink is as in Actility's sample code; what
// is signed of the others, and that a missing port counts as 0, is assumed.
func (reports thingParkReports) parse(rawQuery string) (*Uplink, signature, error) {
	r := cmp.Or(reports.Uplink, reports.DownlinkSent, reports.Multicast, reports.Location, reports.Notification)
	signed, port := string(r.CustomerID)+r.DevEUI, string(cmp.Or(r.Port, "0"))
	switch r {
	case reports.Uplink:
		uplink, err := uplinkFields{
			devEUI: r.DevEUI, port: r.Port, counter: r.CounterUp, payload: r.Payload, decodePayload: hex.DecodeString,
			time: r.Time, receptions: []reception{{r.RSSI, r.SNR}},
		}.uplink()
		return uplink, newSignature(signed+port+string(r.CounterUp)+r.Payload, rawQuery), err
	case reports.DownlinkSent, reports.Multicast:
		signed += port + string(r.CounterDown)
	}
	return nil, newSignature(signed, rawQuery), nil
}

// NewSharedKey returns a random key for ThingPark to sign with.
func NewSharedKey() string {
	var key [16]byte
	rand.Read(key[:])
	return hex.EncodeToString(key[:])
}

// A signature is a Token with the text that it covers.
type signature struct{ text, token string }

func newSignature(bodyFields, rawQuery string) signature {
	var (
		token string
		rest  []string
	)
	for pair := range strings.SplitSeq(rawQuery, "&") {
		if value, found := strings.CutPrefix(pair, "Token="); found {
			token = value
		} else {
			rest = append(rest, pair)
		}
	}
	query := strings.Join(rest, "&")
	// Unlike QueryUnescape, this keeps the plus of a time's offset.
	if unescaped, err := url.PathUnescape(query); err == nil {
		query = unescaped
	}
	return signature{text: bodyFields + query, token: token}
}

// Verify checks ThingPark's signature, in constant time, against the hex text of the key that it shares with us. It
// returns nil, ErrUnsigned or ErrBadSignature. An empty key verifies nothing.
//
// The signature covers the query and the uplink's DevEUI, port, counter and payload, but not the body's time or signal
// levels, and a webhook that is sent again verifies again.
func (w Webhook) Verify(sharedKey string) error {
	if w.signature.token == "" {
		return ErrUnsigned
	}
	sharedKey = strings.ToLower(strings.TrimSpace(sharedKey))
	want := sha256.Sum256([]byte(w.signature.text + sharedKey))
	got, err := hex.DecodeString(w.signature.token)
	if err != nil || sharedKey == "" || subtle.ConstantTimeCompare(got, want[:]) != 1 {
		return ErrBadSignature
	}
	return nil
}
