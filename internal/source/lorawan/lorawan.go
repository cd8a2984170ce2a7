// Package lorawan is the source for the JSON webhooks of three LoRaWAN network servers: The Things Stack v3,
// ChirpStack v4 and Actility ThingPark. It follows their documentation and has not met a live server.
package lorawan

import (
	"bytes"
	"encoding/json"
	"errors"
	"time"

	"amrftp/internal/message"
	"amrftp/meters"
)

const (
	// MaxBodySize caps a webhook's body. An uplink that a hundred gateways heard takes about 60 kB.
	MaxBodySize = 256 << 10
	// MaxPayloadSize caps an uplink's payload. A LoRa packet has at most 255 bytes in all.
	MaxPayloadSize = 255
)

// A Server is a kind of network server, named as people know it.
type Server string

// The network servers that Parse tells apart.
const (
	ThingsStack Server = "The Things Stack"
	ChirpStack  Server = "ChirpStack"
	ThingPark   Server = "ThingPark"
)

// A Webhook is one call of a network server.
type Webhook struct {
	Server Server
	Uplink *Uplink // nil for any other event, such as a join or a downlink's acknowledgement

	signature signature
}

// An Uplink is a message from a device.
type Uplink struct {
	DevEUI    meters.DevEUI
	Address   string // in the network, in upper case; empty if not given
	Port      uint8
	Counter   uint32
	Payload   []byte    // empty if the device sent only MAC commands
	Time      time.Time // when the network received it, in UTC; zero if not given
	RSSI      *float64  // dBm at the gateway that heard it best; nil if not given
	SNR       *float64  // dB at that gateway; nil if not given
	Simulated bool      // a test message that no device sent
}

// shape holds the members by which the servers are told apart.
type shape struct {
	ThingParkUplink *thingParkUplink `json:"DevEUI_uplink"`
	EndDeviceIDs    present          `json:"end_device_ids"`
	UplinkMessage   present          `json:"uplink_message"`
	DeviceInfo      present          `json:"deviceInfo"`
	DevEUI          present          `json:"devEUI"`
}

// Parse reads a webhook from its body and the query of its URL, still escaped. The query may be left out where a stored
// body is read again; only Verify needs it. An error says why the body is no usable webhook, in words for the sender.
// The webhook then holds only its Server, if that could be told.
func Parse(body []byte, rawQuery string) (Webhook, error) {
	if len(body) > MaxBodySize {
		return Webhook{}, message.WebhookTooLarge(MaxBodySize >> 10).Err()
	}
	body = bytes.TrimPrefix(body, []byte("\uFEFF"))
	var s shape
	if err := json.Unmarshal(body, &s); err != nil {
		return Webhook{}, explainNotJSON(body, err)
	}
	var (
		w   Webhook
		err error
	)
	switch {
	case bool(s.EndDeviceIDs || s.UplinkMessage):
		w.Server = ThingsStack
		if s.UplinkMessage {
			w.Uplink, err = parseThingsStack(body)
		}
	case bool(s.DeviceInfo):
		w.Server = ChirpStack
		w.Uplink, err = parseChirpStack(body, rawQuery)
	case s.ThingParkUplink != nil:
		w.Server = ThingPark
		w.Uplink, w.signature, err = s.ThingParkUplink.parse(rawQuery)
	default:
		if event, found := findThingParkEvent(body); found {
			return Webhook{Server: ThingPark, signature: event.signature(rawQuery)}, nil
		}
		if s.DevEUI {
			return Webhook{}, message.WebhookOldChirpStack.Err()
		}
		return Webhook{}, message.WebhookUnknownServer.Err()
	}
	if err != nil {
		return Webhook{Server: w.Server}, message.WebhookOfServer(string(w.Server), message.Of(err)).Err()
	}
	return w, nil
}

func explainNotJSON(body []byte, err error) error {
	text := bytes.TrimSpace(body)
	// Both servers' Protobuf messages open with field 1, whose tag reads as a line feed and whose length can read as {.
	isBinary := bytes.ContainsFunc(body, func(c rune) bool { return c < ' ' && c != '\t' && c != '\n' && c != '\r' })
	switch {
	case len(text) == 0:
		return message.WebhookEmpty.Err()
	case isBinary:
		return message.WebhookBinary.Err()
	case text[0] == '<':
		return message.WebhookXML.Err()
	case text[0] != '{':
		return message.WebhookNoObject.Err()
	}
	return message.WebhookInvalid(message.Of(explainJSON(err))).Err()
}

// explainJSON rewords an error that would name our Go types.
func explainJSON(err error) error {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return message.WebhookWrongType(wrong.Field, wrong.Value).Err()
	}
	return err
}
