package lorawan

import (
	"cmp"
	"encoding/json"
)

func parseThingsStack(body []byte) (*Uplink, error) {
	var event struct {
		Device struct {
			DevEUI  string `json:"dev_eui"`
			Address scalar `json:"dev_addr"`
		} `json:"end_device_ids"`
		ReceivedAt string `json:"received_at"` // by the application server, a little after the network server
		Simulated  bool   `json:"simulated"`
		Message    struct {
			Port       scalar      `json:"f_port"`
			Counter    scalar      `json:"f_cnt"`
			Payload    string      `json:"frm_payload"`
			ReceivedAt string      `json:"received_at"`
			Receptions []reception `json:"rx_metadata"`
		} `json:"uplink_message"`
	}
	if err := json.Unmarshal(body, &event); err != nil {
		return nil, explainJSON(err)
	}
	m := event.Message
	return uplinkFields{
		devEUI: event.Device.DevEUI, address: event.Device.Address, port: m.Port, counter: m.Counter, payload: m.Payload, decodePayload: decodeBase64,
		time: cmp.Or(m.ReceivedAt, event.ReceivedAt), receptions: m.Receptions, simulated: event.Simulated,
	}.uplink()
}
