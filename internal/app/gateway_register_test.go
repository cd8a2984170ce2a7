package app_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/storetest"
)

func TestAMistypedSerialMakesNoSecondGateway(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		set := func(serial string, sure bool) (app.GatewayResult, error) {
			return app.SetGateway(t.Context(), store, app.GatewaySetting{Serial: serial, New: sure})
		}
		if result, err := set("0200099E", false); err != nil || !result.Registered || result.Warning != "" {
			t.Fatalf("the first gateway gives %+v, %v", result, err)
		}
		if _, err := set("2000099e", false); !errors.Is(err, app.ErrMistyped) || !strings.Contains(err.Error(), "did you mean 0200099E?") {
			t.Errorf("a slip gives %v", err)
		}
		if known, err := gatewaydb.List(t.Context(), store); err != nil || len(known) != 1 {
			t.Fatalf("the gateways are %v, %v", known, err)
		}
		for _, c := range []struct {
			serial           string
			sure, registered bool
			warning          string
		}{
			{"k00099e", false, false, ""},
			{"K00099F", false, true, "similar 0200099E."},
			{"2000099e", true, true, ""},
			{"2000099e", false, false, ""},
		} {
			result, err := set(c.serial, c.sure)
			if err != nil || result.Registered != c.registered || !strings.Contains(result.Warning, c.warning) || c.warning == "" && result.Warning != "" {
				t.Errorf("%+v gives %+v, %v", c, result, err)
			}
		}
	})
}

func TestAMistypedFileNameIsPointedOut(t *testing.T) {
	t.Parallel()
	store, start := storetest.Open(t), time.Now()
	var files []importtest.File
	for _, serial := range []string{"200099e", "200099f", "2000099e"} {
		files = append(files, importtest.File{Name: "0999" + serial + "_130513_120103.GP2", Content: []byte{1}})
	}
	if _, err := importtest.Store(t.Context(), store, files, time.Time{}); err != nil {
		t.Fatal(err)
	}
	warnings, err := app.MistypedGateways(t.Context(), store, start)
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "2000099E, which looks like a slip for 0200099E.") {
		t.Errorf("the warnings are %q, %v", warnings, err)
	}
	if warnings, err := app.MistypedGateways(t.Context(), store, start.Add(time.Hour)); err != nil || warnings != nil {
		t.Errorf("later the warnings are %q, %v", warnings, err)
	}
}
