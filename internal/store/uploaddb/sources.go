package uploaddb

import (
	"strings"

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
// the make and serial number of another make's gateway, or another source's name. The last two are in lower case.
type Source struct {
	Kind   SourceKind
	Serial string
	// model is set only in a Label.
	model string
}

// GatewaySource returns the source for a gateway's serial number.
func GatewaySource(serial gp2.Serial) Source {
	return Source{Kind: SourceGateway, Serial: serial.String()}
}

// OtherMakeSource returns the source for a gateway that is not from Adeunis. Its make is a part of its serial,
// since two makers may give out the same number.
func OtherMakeSource(maker, model, serial string) Source {
	return Source{Kind: SourceGateway, Serial: strings.ToLower(maker + "-" + serial), model: model}
}

// IsAdeunis reports whether a source is an Adeunis gateway, the only kind that is controlled from here.
func IsAdeunis(s Source) bool { return s.Kind == SourceGateway && !IsOtherMake(s) }

// IsOtherMake reports whether a source is any other gateway.
func IsOtherMake(s Source) bool { return s.Kind == SourceGateway && strings.Contains(s.Serial, "-") }

// MakeOf names a gateway's maker. It is "" for the other sources.
func MakeOf(s Source) string {
	switch maker, _, _ := strings.Cut(s.Serial, "-"); {
	case IsAdeunis(s):
		return "Adeunis"
	case IsOtherMake(s) && maker != "":
		return strings.ToUpper(maker[:1]) + maker[1:]
	}
	return ""
}

// ModelOf returns what an upload's label says of its gateway's model, or "".
func ModelOf(label Label) string { return label.Source.model }
