package lorawan

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"encoding/json"
	"errors"
	"maps"
	"net/url"
	"slices"
	"strings"
)

// Errors of Verify.
var (
	ErrUnsigned     = errors.New("the webhook is not signed: ThingPark puts a Token in the query")
	ErrBadSignature = errors.New("the query's Token does not match the shared key")
)

// A ThingPark body is one report, under a name with this prefix.
const thingParkPrefix = "deveui_"

// thingParkEvent is any report but an uplink. Only its signature matters.
type thingParkEvent struct {
	CustomerID  scalar `json:"CustomerID"`
	DevEUI      scalar `json:"DevEUI"`
	Port        scalar `json:"FPort"`
	CounterDown scalar `json:"FCntDn"`
}

type thingParkUplink struct {
	CustomerID scalar `json:"CustomerID"`
	DevEUI     string `json:"DevEUI"`
	Address    scalar `json:"DevAddr"`
	Time       string `json:"Time"`
	Port       scalar `json:"FPort"`
	Counter    scalar `json:"FCntUp"`
	Payload    string `json:"payload_hex"`
	RSSI       scalar `json:"LrrRSSI"`
	SNR        scalar `json:"LrrSNR"`
}

// parse takes what is signed from Actility's sample code. That a missing port counts as 0 is assumed.
func (r *thingParkUplink) parse(rawQuery string) (*Uplink, signature, error) {
	uplink, err := uplinkFields{
		devEUI: r.DevEUI, address: r.Address, port: r.Port, counter: r.Counter, payload: r.Payload, decodePayload: hex.DecodeString,
		time: r.Time, receptions: []reception{{r.RSSI, r.SNR}},
	}.uplink()
	signed := string(r.CustomerID) + r.DevEUI + string(cmp.Or(r.Port, "0")+r.Counter) + r.Payload
	return uplink, newSignature(rawQuery, signed), err
}

// findThingParkEvent looks for a report of any kind, known or not, in a JSON object.
func findThingParkEvent(body []byte) (event thingParkEvent, found bool) {
	var members map[string]json.RawMessage
	_ = json.Unmarshal(body, &members) // Parse has checked it
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if strings.HasPrefix(strings.ToLower(name), thingParkPrefix) && string(members[name]) != "null" {
			_ = json.Unmarshal(members[name], &event) // one of another form is an event all the same
			return event, true
		}
	}
	return event, false
}

// signature allows for each way in which an event may be signed, since that is not known for every kind.
func (e thingParkEvent) signature(rawQuery string) signature {
	device := string(e.CustomerID + e.DevEUI)
	port := device + string(cmp.Or(e.Port, "0"))
	return newSignature(rawQuery, device, port, port+string(e.CounterDown))
}

// NewSharedKey returns a random key for ThingPark to sign with.
func NewSharedKey() string {
	var key [16]byte
	rand.Read(key[:])
	return hex.EncodeToString(key[:])
}

// A signature is a Token with what it covers: one of bodyFields, and then the query.
type signature struct {
	bodyFields   []string
	query, token string
}

func newSignature(rawQuery string, bodyFields ...string) signature {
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
	return signature{bodyFields, query, token}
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
	got, err := hex.DecodeString(w.signature.token)
	matches := func(bodyFields string) bool {
		want := sha256.Sum256([]byte(bodyFields + w.signature.query + sharedKey))
		return subtle.ConstantTimeCompare(got, want[:]) == 1
	}
	if err != nil || sharedKey == "" || !slices.ContainsFunc(w.signature.bodyFields, matches) {
		return ErrBadSignature
	}
	return nil
}
