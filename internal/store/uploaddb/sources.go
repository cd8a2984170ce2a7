package uploaddb

import (
	"amrftp/gp2"
)

// SourceKind tells gateways from the other sources of frames.
type SourceKind string

// The kinds of source.
const (
	SourceGateway SourceKind = "gateway"
	SourceImport  SourceKind = "import" // files that name no gateway
	SourceLoRaWAN SourceKind = "lorawan"
	SourceDongle  SourceKind = "dongle"
)

// Source names where frames come from. Serial is a gateway's serial number as gp2.Serial prints it,
// or another source's name in lower case.
type Source struct {
	Kind   SourceKind
	Serial string
}

// GatewaySource returns the source for a gateway's serial number.
func GatewaySource(serial gp2.Serial) Source { return Source{SourceGateway, serial.String()} }
