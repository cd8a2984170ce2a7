package billing_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// wantRefusal expects a refusal with some words, and none for no words.
func wantRefusal(t *testing.T, name string, err error, words string) {
	t.Helper()
	refused := errors.Is(err, refusal.ErrConflict) || errors.Is(err, refusal.ErrInvalid)
	if words == "" && err != nil || words != "" && (!refused || !strings.Contains(err.Error(), words)) {
		t.Errorf("%s: got %v, want %q", name, err, words)
	}
}

func TestWhatMayBeClosed(t *testing.T) {
	all, north, south := pointdb.Building{}, pointdb.Building{ID: 1, Name: "North"}, pointdb.Building{ID: 2, Name: "South"}
	closed := []perioddb.Period{{Period: request("01-01 02-01").Period}, {Period: request("02-01 03-01").Period, Building: north}}
	for _, c := range []struct {
		dates    string
		building pointdb.Building
		want     string
	}{
		{"03-01 04-01", all, ""},
		{"02-01 03-01", all, ""},
		{"02-01 04-01", south, ""},
		{"02-01 04-01", all, "overlaps the closed period 2025-02-01 to 2025-03-01 of North"},
		{"02-28 04-01", north, "overlaps"},
		{"01-01 02-01", south, "closed already"},
		{"02-01 03-01", north, "closed already"},
		{"04-01 05-01", all, "not over"},
		{"03-01 04-01 Europe/Paris", south, "whole days"},
	} {
		wantRefusal(t, c.dates+" "+c.building.Name, billing.CheckClosing(request(c.dates).Period, c.building, closed, time.UTC, at("04-30")), c.want)
	}
}

func TestTheZoneMustKeepClosedMidnights(t *testing.T) {
	march := request("03-01 04-01 Europe/Paris")
	for name, want := range map[string]string{"Europe/Berlin": "", "UTC": "is closed", "Africa/Algiers": "is closed"} {
		wantRefusal(t, name, billing.CheckZone([]perioddb.Period{{Period: march.Period}}, march.Zone, must(time.LoadLocation(name))), want)
	}
}

func TestEntriesKeepOutOfBilledTime(t *testing.T) {
	h := histories{}
	billed, open := h.hear("m3", "03-02T10:00 100.5 02-28=100; 04-02T10:00 113"), h.hear("m3", "03-01T00:00 5")
	closed := closedLegs(calculate(h.source(said{}), request("03-01 04-01"), alone(billed), alone(open)))
	for text, want := range map[string]string{
		"eye 02-28 99":           "",
		"eye 03-01 100":          "",
		"eye 03-01 100.2":        "is billed in the closed period 2025-03-01 to 2025-04-01",
		"eye 04-02 113":          "up to 2025-04-02 10:00",
		"eye 04-03 113":          "",
		"reject 04-02T10:00 113": "is billed",
		"reject-due 02-28 100":   "is billed",
		"reject-due 01-31 90":    "",
	} {
		wantRefusal(t, text, billing.CheckEntry(entered(billed, text)[0], closed, time.UTC), want)
		wantRefusal(t, text+" without a figure", billing.CheckEntry(entered(open, text)[0], closed, time.UTC), "")
	}
}

func TestPointsKeepOutOfBilledTime(t *testing.T) {
	h := histories{}
	meter := h.hear("m3", "03-01T00:00 100; 03-30T00:00 112")
	meter.Identity.ID = "1"
	point := pointdb.Point{ID: 1, Placements: []pointdb.Placement{{Meter: meter}}}
	closed := closedLegs(h.ofPoint(point, request("03-01 04-01")))
	swap := func(date, last string) pointdb.Point {
		p, old := point, pointdb.Placement{Meter: meter, Period: period.Period{To: at(date)}}
		if last != "" {
			old.Last = new(must(meters.ParseDecimal(last)))
		}
		p.Placements = []pointdb.Placement{old, {Meter: meterdb.Meter{Identity: meters.Identity{ID: "2"}}, Period: period.Period{From: at(date)}}}
		return p
	}
	tenant := func(date string) pointdb.Point {
		p := point
		p.Former = []pointdb.Tenancy{{Until: at(date)}}
		return p
	}
	check := func(before, after pointdb.Point) error {
		return billing.ClosedLegs{OfPoints: map[int64][]perioddb.Leg{1: closed}, OfNumbers: map[meters.ID][]perioddb.Leg{"1": closed}}.Check(before, after, time.UTC)
	}
	renamed := point
	renamed.Name, renamed.Customer, renamed.Location.Flat = "a", "b", "c"
	for name, c := range map[string]struct {
		after pointdb.Point
		want  string
	}{
		"new names":                         {renamed, ""},
		"a swap before":                     {swap("02-10", ""), "is billed"},
		"a swap within":                     {swap("03-31", "112"), "is billed"},
		"a swap at the end":                 {swap("04-01", ""), ""},
		"the same with the billed value":    {swap("04-01", "112.0"), ""},
		"the same with litres to be lost":   {swap("04-01", "112.8"), "give a later time"},
		"the same a minute later":           {swap("04-01T00:01", "112.8"), ""},
		"a tenant before":                   {tenant("02-10"), "has a row"},
		"a tenant from the start":           {tenant("03-01"), "has a row"},
		"a tenant within":                   {tenant("03-31"), "has a row"},
		"a tenant from the end":             {tenant("04-01"), ""},
		"a deletion, which leaves no meter": {pointdb.Point{ID: 1}, "has a row"},
	} {
		wantRefusal(t, name, check(point, c.after), c.want)
	}
	closed[0].Consumption = ""
	wantRefusal(t, "a swap in a row without a figure", check(point, swap("03-15", "106")), "")

	atTheEnd := swap("04-01", "112.8")
	closed = closedLegs(h.ofPoint(atTheEnd, request("03-01 04-01")))
	wantRefusal(t, "undoing the swap whose reading was billed", check(atTheEnd, point), "is billed")

	vacated, refilled := swap("03-10", "104"), swap("03-10", "104")
	vacated.Placements, refilled.Placements[1].From = vacated.Placements[:1], at("03-20")
	closed = closedLegs(h.ofPoint(vacated, request("03-01 04-01")))
	wantRefusal(t, "a meter for the rest of a billed row", check(vacated, refilled), "is billed")

	closed = closedLegs(h.ofMeter(meter, request("03-01 04-01")))
	installed := func(date string, first int64) pointdb.Point {
		return pointdb.Point{Placements: []pointdb.Placement{{Meter: meter, Period: period.Period{From: at(date)}, First: &meters.Decimal{Coefficient: first}}}}
	}
	wantRefusal(t, "a point for a meter that was billed for itself", check(pointdb.Point{}, installed("03-10", 104)), "")
	wantRefusal(t, "the same from the billed value", check(pointdb.Point{}, installed("04-01", 112)), "")
	wantRefusal(t, "the same from another", check(pointdb.Point{}, installed("04-01", 113)), "at the value 112")
	wantRefusal(t, "its swap while it was billed", check(point, swap("03-21", "")), "is billed")
	wantRefusal(t, "its swap at the end, at another value", check(point, swap("04-01", "110.5")), "is billed")
	wantRefusal(t, "its swap afterwards", check(point, swap("04-02", "113")), "")
}

func TestCauses(t *testing.T) {
	read := meterdb.Status{Meter: meterdb.Meter{ID: 1}, FirstHeard: at("01-01"), Heard: at("03-10"), ValueAt: at("03-10"), State: meters.OK}
	with := func(change func(*meterdb.Status)) meterdb.Status {
		status := read
		change(&status)
		return status
	}
	const stops = "02-01T00:00 10; 02-10T00:00 13"
	for name, c := range map[string]struct {
		heard   string
		status  meterdb.Status
		overdue bool
		now     string
		want    billing.Cause
	}{
		"four days are missing":  {"02-03T00:00 10; 02-27T00:00 19", read, false, "04-01", ""},
		"a week is missing":      {"02-04T12:00 10; 02-25T12:00 18.4", read, false, "04-01", billing.ShortCoverage},
		"it fell":                {daily("02-01", "02-14", 50_000, 400) + ";" + daily("02-15", "03-01", 0, 400), read, true, "04-01", billing.Dropped},
		"it leapt":               {daily("02-01", "02-14", 50_000, 400) + ";" + daily("02-15", "03-01", 80_000, 400), read, false, "04-01", billing.Leapt},
		"it went silent":         {stops, read, false, "04-01", billing.Silent},
		"its gateway came later": {stops, read, true, "04-01", billing.Silent},
		"its gateway is away":    {stops, with(func(s *meterdb.Status) { s.Heard = at("02-10") }), true, "04-01", billing.GatewayOverdue},
		"the month is running":   {stops, read, false, "02-11", billing.NotOver},
		"it was put in later":    {"02-20T00:00 0.1; 03-01T00:00 3", with(func(s *meterdb.Status) { s.FirstHeard = at("02-20") }), false, "04-01", billing.ShortCoverage},
		"it came afterwards":     {"03-09T00:00 1", with(func(s *meterdb.Status) { s.FirstHeard = at("03-09") }), false, "04-01", billing.NeverHeard},
		"nobody has heard it":    {"02-01T00:00 -", meterdb.Status{}, false, "04-01", billing.NeverHeard},
		"its key is wrong":       {stops, with(func(s *meterdb.Status) { s.State = meters.WrongKey }), true, "04-01", billing.NoKey},
		"its frames are unknown": {"02-01T00:00 -", with(func(s *meterdb.Status) { s.State, s.ValueAt = meters.Unsupported, time.Time{} }), false, "04-01", billing.Unreadable},
	} {
		h := histories{}
		row := h.ofMeter(h.hear("m3", c.heard), request("02-01 03-01"))[0]
		var got billing.Cause
		if !row.Billable() {
			got = billing.CauseOf(row.Quality, *row.Troubled(), c.status, c.overdue, at(c.now))
		}
		if got != c.want {
			t.Errorf("%s: %s has the cause %q, want %q", name, summary(&row), got, c.want)
		}
	}
}

func TestALargeSiteComparesItsPeriodsSparingly(t *testing.T) {
	last := perioddb.Check{At: at("04-01T12:00"), Revision: 7, Readings: 100}
	for _, c := range []struct {
		rows               int
		now                string
		revision, readings int64
		want               int
	}{
		{100, "04-01T12:00", 8, 100, 2},
		{100, "05-01T12:00", 7, 100, 0},
		{100_000, "04-02T11:00", 8, 100, 0},
		{100_000, "04-02T12:00", 8, 100, 1},
		{100_000, "04-01T12:09", 8, 101, 0},
		{100_000, "04-01T12:10", 8, 101, 1},
	} {
		closed := perioddb.Period{Counts: perioddb.Counts{Rows: c.rows}, Check: last}
		schedule, taken := billing.NewCheckSchedule([]perioddb.Period{closed, closed}), 0
		for range 2 {
			if schedule.Take(closed, perioddb.Check{At: at(c.now), Revision: c.revision, Readings: c.readings}) {
				taken++
			}
		}
		if taken != c.want {
			t.Errorf("%+v: %d of two are compared", c, taken)
		}
	}
}
