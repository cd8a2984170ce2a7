package message

// webhooks word why a LoRaWAN webhook gives no reading, for an upload's detail and for its sender.
var webhooks = catalogue{
	"webhook.no_payload":     {Other: "it holds no payload"},
	"webhook.simulated":      {Other: "it is a test message that no meter sent"},
	"webhook.too_large":      {Other: "the body is larger than {{.KiB}} KiB"},
	"webhook.empty":          {Other: "the body is empty"},
	"webhook.binary":         {Other: "the body is binary, perhaps Protobuf: set the integration's encoding to JSON"},
	"webhook.xml":            {Other: "the body is XML: set the application server's content type to JSON"},
	"webhook.no_object":      {Other: "the body is not a JSON object"},
	"webhook.invalid":        {Other: "the body is not valid: {{.Cause}}"},
	"webhook.wrong_type":     {Other: "{{.Field}} cannot be a JSON {{.Kind}}"},
	"webhook.old_chirpstack": {Other: "the body has a devEUI but no deviceInfo, like those of ChirpStack v3: only v4 is read"},
	"webhook.unknown_server": {Other: "the body is no webhook of The Things Stack v3, ChirpStack v4 or ThingPark: it has no end_device_ids, deviceInfo or DevEUI_uplink"},
	"webhook.of_server":      {Other: "{{.Server}}: {{.Cause}}"},
	"webhook.no_dev_eui":     {Other: "the uplink has no DevEUI: give the device one, and let it through the webhook's field filter"},
	"webhook.bad_dev_eui":    {Other: "the DevEUI {{.Quoted}} is not 16 hex digits"},
	"webhook.bad_port":       {Other: "the port {{.Quoted}} is not a whole number from 0 to 255"},
	"webhook.bad_counter":    {Other: "the frame counter {{.Quoted}} is not a whole number from 0 to 4294967295"},
	"webhook.bad_time":       {Other: "the time {{.Quoted}} is not in the form of RFC 3339"},
	"webhook.bad_payload":    {Other: "the payload is unreadable: {{.Cause}}"},
	"webhook.long_payload":   {Other: "the payload has {{.Bytes}} bytes, more than LoRaWAN carries"},
}

// The messages without arguments.
var (
	WebhookNoPayload     = build("webhook.no_payload")
	WebhookSimulated     = build("webhook.simulated")
	WebhookEmpty         = build("webhook.empty")
	WebhookBinary        = build("webhook.binary")
	WebhookXML           = build("webhook.xml")
	WebhookNoObject      = build("webhook.no_object")
	WebhookOldChirpStack = build("webhook.old_chirpstack")
	WebhookUnknownServer = build("webhook.unknown_server")
	WebhookNoDevEUI      = build("webhook.no_dev_eui")
)

// WebhookTooLarge gives the limit.
func WebhookTooLarge(kib int) Message { return build("webhook.too_large", number("KiB", kib)) }

// WebhookInvalid is for a body that is no valid JSON.
func WebhookInvalid(cause Message) Message { return build("webhook.invalid", nested("Cause", cause)) }

// WebhookWrongType names a field, and the JSON type that it has.
func WebhookWrongType(field, kind string) Message {
	return build("webhook.wrong_type", text("Field", field), text("Kind", kind))
}

// WebhookOfServer says which network server sent a body that cannot be used.
func WebhookOfServer(server string, cause Message) Message {
	return build("webhook.of_server", text("Server", server), nested("Cause", cause))
}

// WebhookBadDevEUI takes the value in its quotes, as do those for the other fields.
func WebhookBadDevEUI(quoted string) Message {
	return build("webhook.bad_dev_eui", text("Quoted", quoted))
}

// WebhookBadPort is for a port that does not fit a byte.
func WebhookBadPort(quoted string) Message { return build("webhook.bad_port", text("Quoted", quoted)) }

// WebhookBadCounter is for a counter that does not fit four bytes.
func WebhookBadCounter(quoted string) Message {
	return build("webhook.bad_counter", text("Quoted", quoted))
}

// WebhookBadTime is for a time that cannot be read.
func WebhookBadTime(quoted string) Message { return build("webhook.bad_time", text("Quoted", quoted)) }

// WebhookBadPayload is for a payload that is not in its server's encoding.
func WebhookBadPayload(cause Message) Message {
	return build("webhook.bad_payload", nested("Cause", cause))
}

// WebhookLongPayload gives the payload's length.
func WebhookLongPayload(bytes int) Message {
	return build("webhook.long_payload", count("Bytes", bytes))
}
