package metername_test

import (
	"fmt"
	"testing"

	"amrftp/internal/metername"
	"amrftp/meters"
)

func TestLongForms(t *testing.T) {
	for text, want := range map[string]string{
		"8SEN0041230001": "SEN 41230001", "8 sen 00 4123 0001": "SEN 41230001", "E-SEN-0A-41230001": "SEN 41230001",
		"41230001.SEN.68.07": "SEN 41230001", "41230001.M=SEN.V=68.T=07": "SEN 41230001",
		"41230001-ae4c-68-07": "@@@ 41230001AE4C6807", "0xAE4C010023416807": "@@@ AE4C010023416807",
		"SEN-41230001": "", "8SEN004123000": "", "Water meter flat 1": "",
	} {
		got := ""
		if id, maker, ok := metername.Long(text); ok {
			got = fmt.Sprint(maker, " ", id)
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

// SEN is 4CAE, KAM 2C2D, HYD 2324 and TCH 5068, by the formula of EN 13757-3.
func TestLikelyReadings(t *testing.T) {
	for address, want := range map[meters.ID]string{
		"41230001AE4C6807": "SEN-41230001 AE4C010023416807;",
		"412300014CAE6807": "SEN-41230001 AE4C010023416807;",
		"AE4C010023416807": "SEN-41230001 AE4C010023416807;",
		"460638020500E708": "ARF-00050238 460638020500E708;",
		"326668572D2C1B16": "@@@-32666857 2D2C576866321B16;",
		"685001000000A072": "TCH-00000001 685001000000A072;",
		"2423010023416807": "@@@-24230100 2341000123246807;HYD-41230001 2423010023416807;",
		"0011223344556677": "", "70B3D5E75E001234": "", "41230001": "",
	} {
		got := ""
		for _, r := range metername.Likely(address) {
			link, _ := r.LinkAddress()
			got += fmt.Sprintf("%s-%s %X;", r.Maker(), r.ID, link)
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", address, got, want)
		}
	}
}

func TestQuoteHidesAKey(t *testing.T) {
	for name, want := range map[string]string{
		"41230001AE4C6807":                        `"41230001AE4C6807"`,
		"1;9A25139E-3244CC2E-391A8EF6-B915B697;x": `"1;[hidden];x"`,
	} {
		if got := metername.Quote(name); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
