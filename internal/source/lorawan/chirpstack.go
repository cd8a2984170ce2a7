package lorawan

import (
	"encoding/json"
	"net/url"
)

// parseChirpStack returns nil for an event that is no uplink. The query names the event; without it, an uplink is known
// by its port, counter or payload, which no other event has.
func parseChirpStack(body []byte, rawQuery string) (*Uplink, error) {
	query, _ := url.ParseQuery(rawQuery) // the pairs that are well-formed are enough
	kind := query.Get("event")
	if kind != "" && kind != "up" {
		return nil, nil
	}
	var event struct {
		Device struct {
			DevEUI string `json:"devEui"`
		} `json:"deviceInfo"`
		Time       string      `json:"time"`
		Address    scalar      `json:"devAddr"`
		Port       scalar      `json:"fPort"`
		Counter    scalar      `json:"fCnt"`
		Payload    string      `json:"data"`
		Receptions []reception `json:"rxInfo"`
	}
	if err := json.Unmarshal(body, &event); err != nil {
		return nil, explainJSON(err)
	}
	if kind == "" && event.Port == "" && event.Counter == "" && event.Payload == "" {
		return nil, nil
	}
	return uplinkFields{
		devEUI: event.Device.DevEUI, address: event.Address, port: event.Port, counter: event.Counter, payload: event.Payload,
		decodePayload: decodeBase64, time: event.Time, receptions: event.Receptions,
	}.uplink()
}
