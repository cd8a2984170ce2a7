package billing_test

import (
	"fmt"
	"strings"
	"testing"

	"amrftp/internal/billing"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// entered reads entries such as "eye 04-01 112.4; reject 03-31T10:00 9; reject-due 03-31 9".
func entered(meter meterdb.Meter, text string) (entries []entrydb.Entry) {
	kinds := map[string]entrydb.Kind{"eye": entrydb.Manual, "reject": entrydb.RejectedReading, "reject-due": entrydb.RejectedDue}
	for line := range strings.SplitSeq(text, ";") {
		if words := strings.Fields(line); len(words) > 0 {
			entries = append(entries, entrydb.Entry{Kind: kinds[words[0]], Meter: meterdb.RefTo(meter), At: at(words[1]), Value: must(meters.ParseDecimal(words[2]))})
		}
	}
	return entries
}

// daily gives a frame at 10:00 for each day from first to last, from a count of litres that rises by so many each day.
func daily(first, last string, litres, rise int) string {
	var lines []string
	for day := at(first); !day.After(at(last)); day, litres = day.AddDate(0, 0, 1), litres+rise {
		lines = append(lines, fmt.Sprintf("%sT10:00 %de-3", day.Format("01-02"), litres))
	}
	return strings.Join(lines, ";")
}

func TestEntries(t *testing.T) {
	for name, c := range map[string]struct{ unit, heard, entries, request, want string }{
		"a silent meter is read by eye": {
			"m3", daily("03-01", "03-10", 100_000, 400), "eye 04-01 112.4", "03-01 04-01", "100r 112.4m = 12.4 ok"},
		"by eye alone": {
			"m3", "03-01T10:00 -", "eye 03-01 7; eye 04-01 9.5", "03-01 04-01", "7m 9.5m = 2.5 ok"},
		"it replaces a due value": {
			"m3", "03-01T00:00 100; 04-02T10:00 113 03-31=112", "eye 04-01 112.4", "03-01 04-01", "100r 112.4m = 12.4 ok"},
		"and says so if that was far off": {
			"m3", "03-01T00:00 100; 04-02T10:00 - 03-31=107", "eye 04-01 112.4", "03-01 04-01", "100r 112.4m = 12.4 spike"},
		"it was taken later in the day than its date says": {
			"m3", daily("03-01", "05-01", 100_000, 400), "eye 04-01 112.6", "03-01 05-01 month", "100r 112.6m = 12.6 ok; 112.6m 124.4r = 11.8 ok"},
		"its decimals are left out": {
			"m3", "03-01T00:00 100; 03-25T00:00 100.9; 04-05T00:00 100.9; 05-01T00:00 103", "eye 04-01 101", "03-01 05-01 month",
			"100r 101m = 1 ok; 101m 103r = 2 ok"},
		"a module froze": {
			"m3", daily("02-01", "03-11", 88_800, 400) + ";" + daily("03-12", "05-01", 104_000, 0), "eye 04-01 112.4; eye 05-01 124.4", "03-01 05-01 month",
			"100r 112.4m = 12.4 ok; 112.4m 124.4m = 12 spike"},
		"a typing error at an empty flat": {
			"m3", daily("01-01", "05-01", 100_000, 0), "eye 04-01 160", "03-01 04-01", "100r 160m = 60 leap"},
		"a digit too many shows in both months": {
			"m3", daily("03-01", "05-01", 100_000, 400), "eye 04-01 1124", "03-01 05-01 month", "100r 1124m = - leap; 1124m 124.4r = - drop"},
		"a digit too few": {
			"m3", daily("03-01", "04-03", 100_000, 400), "eye 04-01 11.2", "03-01 04-01", "100r 11.2m = - drop"},
		"a leap needs a look": {
			"m3", daily("03-01", "03-15", 100_000, 400) + ";" + daily("03-16", "04-03", 126_000, 400), "", "03-01 04-01", "100r 132.4r = 32.4 leap"},
		"and someone has looked": {
			"m3", daily("03-01", "03-15", 100_000, 400) + ";" + daily("03-16", "04-03", 126_000, 400), "eye 04-03T12:00 133.2", "03-01 04-01", "100r 132.4r = 32.4 ok"},
		"a rejected reading gives way to the next nearest": {
			"m3", "03-01T00:00 100; 03-31T10:00 112; 04-01T10:00 112.9", "reject 04-01T10:00 112.9", "03-01 04-01", "100r 112r = 12 ok"},
		"also if it is decoded anew": {
			"m3", "03-01T00:00 100; 03-31T10:00 112; 04-01T10:00 112.9", "reject 04-01T10:00 11.29", "03-01 04-01", "100r 112r = 12 ok"},
		"or was heard a minute earlier": {
			"m3", "03-01T00:00 100; 03-31T10:00 112; 04-01T10:00 112.9", "reject 04-01T10:01 112.9", "03-01 04-01", "100r 112r = 12 ok"},
		"one of two due values is rejected": {
			"m3", "03-01T00:00 100; 04-10T10:00 116 03-31=112; 04-11T10:00 116.4 03-31=113", "reject-due 03-31 113", "03-01 04-01", "100r 112d = 12 ok"},
		"an allocator's total by eye, before its reset": {
			"hca", "2024-12-01T00:00 400; 01-03T00:00 6 2024-12-31=500; 02-01T00:00 90", "eye 01-01 502", "2024-12-01 02-01 month",
			"400r 502m = 102 ok; 502m 90r = 90 reset"},
	} {
		t.Run(name, func(t *testing.T) {
			h := histories{}
			meter := h.hear(c.unit, c.heard)
			rows := calculate(h.source(said{entries: entered(meter, c.entries)}), request(c.request), alone(meter))
			wantRows(t, rows, strings.Split(c.want, "; ")...)
			if rows[0].Unit != meters.Unit(c.unit) {
				t.Errorf("the unit is %q", rows[0].Unit)
			}
		})
	}
}

func TestEachTenantGetsARow(t *testing.T) {
	h := histories{}
	meter := h.hear("m3", daily("03-01", "05-01", 100_000, 400))
	point := pointdb.Point{
		PointDetails: pointdb.PointDetails{Customer: "Cy"}, Placements: []pointdb.Placement{{Meter: meter}},
		Former: []pointdb.Tenancy{{Customer: "Ann", Until: at("03-11")}, {Customer: "Bo", Until: at("04-01")}},
	}
	var got []string
	for _, r := range h.ofPoint(point, request("03-01 05-01 month")) {
		got = append(got, fmt.Sprint(r.Customer, r.From.Format(" 01-02"), r.To.Format(" 01-02 "), summary(&r)))
	}
	const want = "Ann 03-01 03-11 100r 104r = 4 ok; Bo 03-11 04-01 104r 112.4r = 8.4 ok; Cy 04-01 05-01 112.4r 124.4r = 12 ok"
	if strings.Join(got, "; ") != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func closedLegs(rows []billing.Row) (legs []perioddb.Leg) {
	for _, r := range rows {
		legs = r.AppendStored(legs)
	}
	return legs
}

func TestClosedValuesStand(t *testing.T) {
	const march = "03-01T10:00 100; 03-28T10:00 110.8; "
	for name, c := range map[string]struct{ unit, then, closed, now, request, want string }{
		"a nearer reading comes late": {
			"m3", march + "04-10T10:00 116", "03-01 04-01", march + "04-01T10:00 112.4; 04-10T10:00 116; 05-01T00:00 124", "04-01 05-01", "110.8r 124r = 13.2 ok"},
		"no day runs backwards": {
			"m3", march + "04-10T10:00 116", "03-01 04-01", march + "03-31T00:00 112; 04-02T00:00 112.8", "03-30 04-02 day",
			"110.8r 110.8r = - same_value; 110.8r 110.8r = - same_value; 110.8r 112.8r = 2 ok"},
		"the billed reading is withdrawn": {
			"m3", march + "04-10T10:00 116", "03-01 04-01", "03-01T10:00 100; 04-10T10:00 116; 05-01T00:00 124", "04-01 05-01", "110.8r 124r = 13.2 ok"},
		"it turns out to be false": {
			"m3", "03-01T10:00 100; 03-31T10:00 119", "03-01 04-01", daily("03-01", "05-01", 100_000, 400), "04-01 05-01", "119r 124.4r = - drop"},
		"a lower due value comes late": {
			"m3", "03-01T10:00 100; 03-31T20:00 112.6", "03-01 04-01", "03-01T10:00 100; 03-31T20:00 112.6; 05-01T00:00 124 03-31=112", "04-01 05-01",
			"112.6r 124r = 11.4 ok"},
		"the month before a closed one ends at its start": {
			"m3", "04-03T10:00 113; 05-01T00:00 124", "04-01 05-01", "03-01T00:00 100; 04-01T00:00 112; 04-03T10:00 113; 05-01T00:00 124", "03-01 04-01",
			"100r 113r = 13 ok"},
		"a row without a figure hands on the value that it has": {
			"m3", "03-28T10:00 110.8", "03-01 04-01", "03-28T10:00 110.8; 04-01T00:00 112; 05-01T00:00 124", "04-01 05-01", "110.8r 124r = 13.2 ok"},
		"an allocator's reset shows only afterwards": {
			"hca", "2024-12-01T00:00 400; 2024-12-30T00:00 495", "2024-12-01 01-01",
			"2024-12-01T00:00 400; 2024-12-30T00:00 495; 01-06T00:00 12 2024-12-31=500; 02-01T00:00 90", "01-01 02-01", "495r 90r = 95 reset"},
	} {
		t.Run(name, func(t *testing.T) {
			then, now := histories{}, histories{}
			closed := closedLegs(then.ofMeter(then.hear(c.unit, c.then), request(c.closed)))
			wantRows(t, calculate(now.source(said{closed: closed}), request(c.request), alone(now.hear(c.unit, c.now))), strings.Split(c.want, "; ")...)
		})
	}
}

func TestATenantWhoLeavesWithinTheBilledDaysOwesNothingMore(t *testing.T) {
	h := histories{}
	point := pointdb.Point{Placements: []pointdb.Placement{{Meter: h.hear("m3", "03-01T00:00 100; 04-03T10:00 113; 05-01T00:00 124")}}}
	closed := closedLegs(h.ofPoint(point, request("03-01 04-01")))
	point.Former = []pointdb.Tenancy{{Until: at("04-02")}}
	wantRows(t, calculate(h.source(said{closed: closed}), request("04-01 05-01"), billing.Subject{Point: &point, Placements: point.Placements}),
		"113r 113r = 0 ok", "113r 124r = 11 ok")
}

func TestASwapWithoutDecimalsKeepsTheBilledValue(t *testing.T) {
	h := histories{}
	old := pointdb.Placement{Meter: h.hear("m3", "03-01T00:00 100; 03-31T10:00 111.9; 04-01T10:00 112.7")}
	closed := closedLegs(h.ofPoint(pointdb.Point{Placements: []pointdb.Placement{old}}, request("03-01 04-01")))
	next := pointdb.Placement{Meter: h.hear("m3", "05-01T00:00 12"), First: new(meters.Decimal)}
	old.To, old.Last, next.From = at("04-01T15:00"), &meters.Decimal{Coefficient: 112}, at("04-01T15:00")
	wantRows(t, calculate(h.source(said{closed: closed}), request("04-01 05-01"), billing.Subject{Placements: []pointdb.Placement{old, next}}), "112.7r 12r = 11.3 swap")
}
