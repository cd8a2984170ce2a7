package settings_test

import (
	"testing"
	"time"

	"amrftp/internal/settings"
)

func TestGatewayZones(t *testing.T) {
	for typed, want := range map[string]string{
		"Europe/Berlin": "+02:00", "+1": "+01:00", "utc+01:00": "+01:00", "GMT-0330": "-03:30", "-00:30": "-00:30", "UTC": "+00:00",
	} {
		stored, err := settings.ParseGatewayZone(typed)
		zone, loadErr := settings.LoadZone(stored)
		if err != nil || loadErr != nil || zone.String() != stored || time.Date(2026, 7, 1, 0, 0, 0, 0, zone).Format("-07:00") != want {
			t.Errorf("%q is stored as %q, want %s in July; %v, %v", typed, stored, want, err, loadErr)
		}
	}
	for typed, refused := range map[string]bool{"": false, "Site": false, "Local": true, "+15": true, "+1:60": true, "Berlin": true, "1": true} {
		if stored, err := settings.ParseGatewayZone(typed); stored != "" || (err != nil) != refused {
			t.Errorf("%q gives %q and %v", typed, stored, err)
		}
	}
}
