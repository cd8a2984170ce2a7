package main

import (
	"fmt"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/ingest"
	"amrftp/internal/report"
	"amrftp/internal/source/lorawan"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func TestDoorsOfDevices(t *testing.T) {
	const eui = "70B3D5E050000001"
	heard := func(s *webtest.Site) { // a bridge's status: firmware 2.6.1, 3,600 mV
		body := []byte(`{"deviceInfo":{"devEui":"` + eui + `"},"fCnt":1,"fPort":1,"data":"AgYBEA7IAA=="}`)
		s.Check(ingest.Receive(s.T.Context(), s.Store, metertest.Must(lorawan.Parse(body, "")).Label(body), body))
	}
	bridge := func(s *webtest.Site) {
		heard(s)
		metertest.Must(app.SetDeviceKind(s.T.Context(), s.Store, eui, "lobaro"))
	}
	devices := func(s *webtest.Site) (all string) {
		for _, d := range metertest.Must(report.Devices(s.T.Context(), s.Store)) {
			all += fmt.Sprintf("%s %q %v %q %d", d.DevEUI, d.Kind, d.NeedsKind, d.Firmware, d.BatteryMillivolts)
		}
		return all
	}
	set := func(device, kind string, row doorRow) doorRow {
		if row.command = typed("device", "set", device, "--kind", kind); kind == "" {
			row.command = typed("device", "unset", device)
		}
		row.page, row.api = posted("/devices", "dev_eui", device, "kind", kind), called("PATCH", "/devices/"+device, fmt.Sprintf(`{"kind":%q}`, kind))
		return row
	}
	audit := func(kind string) []string { return []string{"set device kind | " + eui + " | " + kind} }
	testDoors(t, []doorRow{
		set("70-b3-d5-e0-50-00-00-01", "Lobaro", doorRow{name: "set", prepare: heard, observe: devices, want: eui + ` "lobaro" false "2.6.1" 3600`, audit: audit("lobaro")}),
		set(eui, "oms", doorRow{name: "set before the first uplink", observe: devices, want: eui + ` "oms" false "" 0`, audit: audit("oms")}),
		set(eui, "", doorRow{name: "unset", prepare: bridge, observe: devices, want: eui + ` "" true "" 0`, audit: audit("none")}),
		set(eui, "", doorRow{name: "unset what is not set", prepare: heard, refused: 400, words: "has no kind set"}),
		set(eui, "zenner", doorRow{name: "no such kind", refused: 400, words: "choose one of arrowwan, lobaro"}),
		set("70B3", "oms", doorRow{name: "no DevEUI", refused: 400, words: "not 16 hex digits"}),
		{
			name: "list", prepare: bridge, command: typed("device", "list", "--format", "json"), api: called("GET", "/devices", ""),
			page: func(c *webtest.Client) webtest.Reply { return c.Get("/devices") },
		},
	})
}
