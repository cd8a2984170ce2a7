package message

// devices word why a LoRaWAN device's uplink gives no reading.
var devices = catalogue{
	"device.needs_kind":    {Other: "the device {{.DevEUI}} needs a kind, since its payload on port {{.Port}} is not an ArrowWAN's: set it under Meters → LoRaWAN devices, or with \"amrftp device set\""},
	"device.other_kind":    {Other: "the payload of {{.DevEUI}} is not one of the kind {{.Kind}}: {{.Cause}}"},
	"device.needs_address": {Other: "the device {{.DevEUI}} has not told its meter's address yet: the payload is read when it does, as in an installation frame"},
	"device.no_reading":    {Other: "the payload gives no reading: {{.Cause}}"},
	"bridge.bad_status":    {One: "a Lobaro bridge has no such status of 1 byte", Other: "a Lobaro bridge has no such status of {{.Bytes}} bytes"},
	"bridge.no_piece":      {Other: "a Lobaro bridge sends no frames on port {{.Port}}: check the device's kind"},
	"bridge.awaits_piece":  {Other: "the piece with counter {{.Counter}} is missing so far: the frame is read when it comes, and is lost otherwise"},
	"bridge.lost_piece":    {Other: "a frame is lost, since its piece with counter {{.Counter}} is missing"},
	"bridge.no_frame":      {Other: "the bridge's message is no wM-Bus frame of the length that it states"},
}

// LikeLostPiece is a pattern for SQL's LIKE that matches the stored form of BridgeLostPiece.
const LikeLostPiece = "@bridge.lost_piece(%"

// BridgeNoFrame is for a message that has all its pieces.
var BridgeNoFrame = build("bridge.no_frame")

// DeviceNeedsKind is for a device without a kind, whose payload is not of the default one.
func DeviceNeedsKind(devEUI string, port int) Message {
	return build("device.needs_kind", text("DevEUI", devEUI), number("Port", port))
}

// DeviceOtherKind is for a payload that a device of its kind does not send. The cause is in the decoder's words.
func DeviceOtherKind(devEUI, kind, cause string) Message {
	return build("device.other_kind", text("DevEUI", devEUI), text("Kind", kind), text("Cause", cause))
}

// DeviceNeedsAddress is for a payload that cannot be read without its meter's address.
func DeviceNeedsAddress(devEUI string) Message {
	return build("device.needs_address", text("DevEUI", devEUI))
}

// DeviceNoReading is for a meter's payload that the decoder refuses.
func DeviceNoReading(cause string) Message { return build("device.no_reading", text("Cause", cause)) }

// BridgeBadStatus gives the payload's length.
func BridgeBadStatus(bytes int) Message { return build("bridge.bad_status", count("Bytes", bytes)) }

// BridgeNoPiece is for a port that carries neither a status nor a piece.
func BridgeNoPiece(port int) Message { return build("bridge.no_piece", number("Port", port)) }

// BridgeAwaitsPiece names the nearest piece that may still be on its way.
func BridgeAwaitsPiece(counter int64) Message {
	return build("bridge.awaits_piece", number("Counter", counter))
}

// BridgeLostPiece is BridgeAwaitsPiece once the waiting is over.
func BridgeLostPiece(counter int64) Message {
	return build("bridge.lost_piece", number("Counter", counter))
}
