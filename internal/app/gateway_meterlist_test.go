package app_test

import (
	"fmt"
	"strings"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

func TestMeterListNamesHeardMeters(t *testing.T) {
	site := metertest.Site{T: t, Store: storetest.Open(t)}
	site.Hear("41230001", "m3", "01-01 1")
	const link = "[AE4C01002341" // SEN and the number, each with its low byte first
	for text, want := range map[string]string{
		"8SEN0041230001":                link,
		"SEN-41230001 # cellar":         link,
		"41230001AE4C6807":              link,
		"ID;Meter\n26000001;41230001\n": link,
		"41230001\n8SEN0041230002\n":    `line 2: "8SEN0041230002" is no link address, and names no single meter that has been heard`,
	} {
		list, _, err := app.ReadMeterList(t.Context(), site.Store, []byte(text), 0)
		if got := fmt.Sprint(list, err); !strings.Contains(got, want) || len(list) > 1 {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}
