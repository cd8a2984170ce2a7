package main

import (
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/testkit/webtest"
)

func withGateway(s *webtest.Site) {
	_, err := app.SetGateway(s.T.Context(), s.Store, app.GatewaySetting{Serial: "0208001A"})
	s.Check(err)
}

func gatewayLabels(s *webtest.Site) string {
	g, err := gatewaydb.BySerial(s.T.Context(), s.Store, "0208001A")
	s.Check(err)
	return g.Name + ", " + g.Site
}

func TestDoorsToGateways(t *testing.T) {
	testDoors(t, []doorRow{{
		name:    "register",
		command: typed("gateway", "set", "K08001A", "--name", "Roof", "--site", "Mill Lane"),
		page:    posted("/gateways/new", "serial", "K08001A", "name", "Roof", "site", "Mill Lane"),
		api:     called("PATCH", "/gateways/K08001A", `{"name": "Roof", "site": "Mill Lane"}`),
		observe: gatewayLabels, want: "Roof, Mill Lane",
		audit: []string{`set gateway | 0208001A | name "Roof", site "Mill Lane"`},
	}, {
		name:    "register a slip",
		prepare: withGateway,
		command: typed("gateway", "set", "0308001A"),
		page:    posted("/gateways/new", "serial", "0308001A"),
		api:     called("PATCH", "/gateways/0308001A", `{}`),
		refused: 409, words: "there is no gateway 0308001A: did you mean 0208001A?",
	}})
}
