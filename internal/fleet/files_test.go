package fleet_test

import (
	"errors"
	"testing"
	"time"

	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/store/statusdb"
)

func TestFirmwareNames(t *testing.T) {
	for _, c := range []struct{ name, version, want string }{
		{"AMR-3.2.0.bin", "", "AMR-3.2.0.bin"},
		{"amrgateway_3.3.0 (1).tar", "", "amrgateway_3.3.0.tar"},
		{"0208001A_upgrade.xml", " 3.04.0", "amrgateway_3.4.0.tar"},
		{"firmware.tar", "", ""},
		{"from_3.0.0_to_3.5.0.tar", "", ""},
		{"amrgateway_3.6.0.1.tar", "", ""},
	} {
		if got, _, err := fleet.NameFirmware(c.name, c.version); got != c.want || errors.Is(err, refusal.ErrInvalid) != (c.want == "") {
			t.Errorf("%s is served as %q with %v, want %q", c.name, got, err, c.want)
		}
	}
}

func TestWhichFilesMakeOneDelivery(t *testing.T) {
	began := time.Date(2026, 3, 1, 10, 0, 0, 0, time.UTC)
	for name, want := range map[string]bool{
		"0999208001A_260301_101000.GP2": true,
		"0999208001A_260301_101001.GP2": false,
		"0999208001A_260228_100000.GP2": false, // yesterday's, come late
		"0999208001A_600101_000000.GP2": true,  // by a wild clock, so its arrival counts
	} {
		if got := fleet.InDelivery(statusdb.DeliveredFile{Name: name, Began: began, Arrived: began.Add(9 * time.Minute)}); got != want {
			t.Errorf("%s is part of it: %t", name, got)
		}
	}
}
