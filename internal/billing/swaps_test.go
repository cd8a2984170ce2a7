package billing_test

import (
	"strings"
	"testing"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// swapped returns a point whose meter was swapped. A reading that was not recorded is "".
func swapped(out, in meterdb.Meter, when time.Time, last, first string) pointdb.Point {
	recorded := func(text string) *meters.Decimal {
		if text == "" {
			return nil
		}
		return new(must(meters.ParseDecimal(text)))
	}
	return pointdb.Point{Placements: []pointdb.Placement{
		{Meter: out, Period: period.Period{To: when}, Last: recorded(last)},
		{Meter: in, Period: period.Period{From: when}, First: recorded(first)},
	}}
}

func TestSwaps(t *testing.T) {
	const oldMeter, newMeter = "01-01T00:00 100; 02-01T00:00 110; 02-14T10:00 114.6", "02-15T18:00 0.3; 03-01T00:00 5; 04-01T00:00 12"
	for _, c := range []struct{ name, unit, old, new, date, last, first, request, want string }{
		{"recorded", "m3", oldMeter, newMeter, "02-15", "115", "0.1", "01-01 04-01 month", "100r 110r = 10 ok; 110r 5r = 9.9 swap; 5r 12r = 7 ok"},
		{"whole", "m3", oldMeter, newMeter, "02-15", "115", "0.1", "01-01 04-01", "100r 12r = 26.9 swap"},
		{"unrecorded", "m3", oldMeter, newMeter, "02-15", "", "", "02-01 03-01", "110r 5r = 9.3 swap swap_unrecorded"},
		{"unrecorded and unheard", "m3", "02-01T00:00 110", newMeter, "02-15", "", "0", "02-01 03-01", "110r 5r = - no_end swap swap_unrecorded"},
		{"on a boundary", "m3", oldMeter, "03-04T00:00 1; 04-01T00:00 12", "03-01", "120", "0", "02-01 04-01 month", "110r 120s = 10 ok; 0s 12r = 12 ok"},
		{"new meter not heard yet", "m3", oldMeter, "", "02-15", "115", "0", "01-01 03-01 month", "100r 110r = 10 ok; 110r - = - no_end swap"},
		{"a recorded reading near a boundary", "m3", oldMeter, "04-01T00:00 12", "02-27", "118", "0", "02-01 04-01 month", "110r 0s = 8 swap; 0s 12r = 12 ok"},
		{"decimals left out", "m3", oldMeter, newMeter, "02-15", "114", "0", "02-01 03-01", "110r 5r = 9 swap"},
		{"last reading too low", "m3", oldMeter, newMeter, "02-15", "111", "0", "02-01 03-01", "110r 5r = - drop swap swap_mismatch"},
		{"last reading too high", "m3", oldMeter + "; 02-17T10:00 115", newMeter, "02-15", "1150", "0", "02-01 03-01", "110r 5r = - swap swap_mismatch leap"},
		{"decimal mark left out", "m3", oldMeter, newMeter, "02-15", "114700", "0", "02-01 03-01", "110r 5r = - swap swap_mismatch leap"},
		{"a wrong digit in the last reading", "m3", oldMeter, newMeter, "02-15", "125", "0", "02-01 03-01", "110r 5r = 20 swap swap_mismatch leap"},
		{"first reading too high", "m3", oldMeter, newMeter, "02-15", "115", "50", "02-01 03-01", "110r 5r = - drop swap swap_mismatch"},
		{"old meter counts on elsewhere", "m3", oldMeter + "; 03-01T00:00 300", newMeter, "02-15", "115", "0", "02-01 03-01", "110r 5r = 10 swap"},
		{"another unit", "kWh", "02-01T00:00 110", "03-01T00:00 5 GJ", "02-15", "115", "0", "02-01 03-01", "110r 5r = - unit_change swap"},
		{"allocators", "hca", "01-05T10:00 20 2024-12-31=900", "12-30T00:00 600; 2026-01-05T10:00 9 12-31=610", "03-01", "300", "0", "01-01 2026-01-01", "900d 610d = 910 swap reset"},
	} {
		t.Run(c.name, func(t *testing.T) {
			h, in := histories{}, meterdb.Meter{}
			if c.new != "" {
				in = h.hear(c.unit, c.new)
			}
			point := swapped(h.hear(c.unit, c.old), in, at(c.date), c.last, c.first)
			wantRows(t, h.ofPoint(point, request(c.request)), strings.Split(c.want, "; ")...)
		})
	}
}

func TestRestartIsASwapForItself(t *testing.T) {
	h := histories{}
	meter := h.hear("m3", "02-01T00:00 100; 02-15T10:00 104; 02-16T10:00 0.5; 02-17T10:00 1; 03-01T00:00 5")
	point := swapped(meter, meter, at("02-15T14:00"), "104.25", "0")
	wantRows(t, h.ofPoint(point, request("02-01 03-01")), "100r 5r = 9.25 swap")
	point = swapped(meter, meter, at("02-15T14:00"), "104.25", "50")
	wantRows(t, h.ofPoint(point, request("02-01 03-01")), "100r 5r = - drop swap swap_mismatch")
}

func TestASwapForItselfConfirmsANewScale(t *testing.T) {
	h := histories{}
	meter := h.hear("m3", "03-01T00:00 500; 03-14T10:00 502.6; 03-15T10:00 502800e-2; 04-01T00:00 506200e-2; 05-01T00:00 512200e-2")
	point := swapped(meter, meter, at("03-15"), "502.7", "5027")
	wantRows(t, h.ofPoint(point, request("04-01 05-01")), "5062r 5122r = 60 ok")
}
