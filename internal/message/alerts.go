package message

import "time"

// alerts word the detail of an alert and the concerns about a gateway, in whole sentences.
var alerts = catalogue{
	"alert.meter_silent": {Other: "It was last heard on {{.Heard}}, and its gateways have listened since."},
}

// AlertMeterSilent tells when a meter that has fallen silent was last heard.
func AlertMeterSilent(heard time.Time) Message {
	return build("alert.meter_silent", moment("Heard", heard))
}
