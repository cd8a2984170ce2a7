package billing_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/data"
	"amrftp/internal/billing"
	. "amrftp/internal/metertest" //nolint:revive // its words are the language of these tests
	"amrftp/internal/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }

// request reads "FROM TO [EVERY] [ZONE]".
func request(text string) billing.Request {
	words := strings.Fields(text)
	r := billing.Request{Zone: time.UTC}
	for _, word := range words[2:] {
		if r.Every.UnmarshalText([]byte(word)) != nil {
			r.Zone = Must(time.LoadLocation(word))
		}
	}
	local := func(text string) time.Time {
		t := Time(text)
		return billing.StartOfDay(t.Year(), t.Month(), t.Day(), r.Zone)
	}
	r.From, r.To = local(words[0]), local(words[1])
	return r
}

// summary gives a row as "10r 12.5d = 2.5 ok": the values with their origins' letters, the consumption and the quality.
func summary(r *billing.Row) string {
	value := func(v billing.Value) string {
		letters := map[billing.Origin]string{billing.Reading: "r", billing.DueDate: "d", billing.Recorded: "s"}
		if v.Origin == "" {
			return "-"
		}
		return v.Number.String() + letters[v.Origin]
	}
	consumption := "-"
	if r.Known {
		consumption = r.Consumption.String()
	}
	return fmt.Sprint(value(r.Start()), " ", value(r.End()), " = ", consumption, " ", r.Quality)
}

func wantRows(t testing.TB, rows []billing.Row, want ...string) {
	t.Helper()
	var got []string
	for _, r := range rows {
		got = append(got, summary(&r))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("rows (-want +got):\n%s", diff)
	}
}

// Lines and rows are separated by semicolons. The figures are worked out by hand.
var rules = []struct{ name, unit, heard, request, want string }{
	{"nearest readings", "m3", "2024-12-31T10:00 9; 01-01T10:00 10.1; 01-31T20:00 12.3; 02-01T10:00 13", "01-01 02-01", "10.1r 12.3r = 2.2 ok"},
	{"the earlier of two as near", "m3", "2024-12-31T12:00 9; 01-01T12:00 10; 02-01T00:00 13", "01-01 02-01", "9r 13r = 4 ok"},
	{"at the tolerance", "m3", "01-05T00:00 10; 01-28T00:00 12", "01-01 02-01", "10r 12r = 2 ok"},
	{"past the tolerance", "m3", "01-05T00:01 10; 01-27T23:59 12", "01-01 02-01", "- - = - no_start no_end"},
	{"no value at all", "m3", "01-01T00:00 -", "01-01 03-01 month", "- - = - no_start no_end; - - = - no_start no_end"},
	{"nothing used is zero", "m3", "01-01T01:00 7; 02-01T01:00 7", "01-01 02-01", "7r 7r = 0 ok"},
	{"a missed day is not zero", "m3", "01-01T10:00 1; 01-03T10:00 3; 01-04T10:00 4", "01-01 01-04 day", "1r 1r = - same_value; 1r 3r = 2 ok; 3r 4r = 1 ok"},
	{"suspect time", "m3", "01-01T00:00 5 suspect; 01-02T00:00 10; 02-01T00:00 12", "01-01 02-01", "10r 12r = 2 suspect_time"},
	{"a suspect frame's due value", "m3", "01-01T00:00 10; 02-09T00:00 13 01-31=12 suspect", "01-01 02-01", "10r - = - no_end"},

	{"due value before a reading", "m3", "01-01T00:00 10.2 2024-12-31=10; 02-01T00:10 12.6 01-31=12.5", "01-01 02-01", "10d 12.5d = 2.5 ok"},
	{"due value dated the first", "m3", "01-20T10:00 11 01-01=10; 02-20T10:00 14 02-01=12.5", "01-01 02-01", "10d 12.5d = 2.5 ok"},
	{"due values alone", "m3", "03-20T10:00 - 2024-12-31=10 01-31=11 02-28=13", "01-01 03-01 month", "10d 11d = 1 ok; 11d 13d = 2 ok"},
	{"due values with a time", "m3", "02-20T10:00 14 2024-12-31T23:59=10 02-01T00:00=12 01-31T23:00=11.9", "01-01 02-01", "10d 12d = 2 ok"},
	{"due date in mid-month", "m3", "06-20T10:00 99 2024-05-15=10 05-15=90", "2024-05-16 05-16", "10d 90d = 80 ok"},
	{"due date a day off", "m3", "06-20T10:00 99 2024-05-15=10 05-15=90", "2024-05-15 05-15", "10d 90d = 80 ok"},
	{"both dates, one value", "m3", "02-20T10:00 14 01-01=10 01-31=12 02-01=12", "01-01 02-01", "10d 12d = 2 ok"},
	{"two due values, one impossible", "m3", "01-01T00:00 10; 01-30T10:00 11.9; 02-02T10:00 12.2 01-31=12; 02-03T10:00 12.3 01-31=77",
		"01-01 02-01", "10r 12d = 2 due_conflict"},
	{"two due values, both possible", "m3", "01-01T00:00 10; 01-30T10:00 11.9; 02-02T10:00 12.2 01-31=12 02-01=12.1",
		"01-01 02-01", "10r 12.2r = 2.2 due_conflict"},
	{"two due values and no reading", "m3", "01-01T00:00 10; 02-12T10:00 14 01-31=12; 02-13T10:00 14 01-31=13", "01-01 02-01", "10r - = - no_end due_conflict"},
	{"a due value that is a spike", "m3", "01-01T00:00 10; 01-28T10:00 11; 01-31T10:00 12; 02-03T10:00 13 01-31=500", "01-01 02-01", "10r 12r = 2 spike"},
	{"a meter's clock behind the site's", "m3", "01-01T00:00 10; 01-31T23:30 11.9; 02-02T10:00 13 01-31=12", "01-01 02-01 Europe/Paris", "10r 12d = 2 ok"},

	{"drop", "m3", "01-01T00:00 100; 01-10T00:00 101; 01-20T00:00 1; 02-01T00:00 2", "01-01 02-01", "100r 2r = - drop"},
	{"drop that is overtaken", "m3", "01-01T00:00 5; 01-05T00:00 6; 01-10T00:00 0; 01-15T00:00 2; 01-20T00:00 4; 02-01T00:00 9", "01-01 02-01", "5r 9r = - drop"},
	{"drop spoils its month alone", "m3", "01-01T00:00 100; 02-01T00:00 101; 02-10T00:00 1; 03-01T00:00 2; 04-01T00:00 5", "01-01 04-01 month",
		"100r 101r = 1 ok; 101r 2r = - drop; 2r 5r = 3 ok"},
	{"a water meter does not reset", "m3", "2024-12-01T00:00 90; 01-01T10:00 1 2024-12-31=100; 01-05T00:00 2; 02-01T00:00 9", "01-01 02-01", "100d 9r = - drop"},
	{"spike up at a boundary", "m3", "01-01T00:00 10; 01-31T00:00 12; 02-01T00:00 9999; 02-03T00:00 13", "01-01 02-01", "10r 12r = 2 spike"},
	{"spike down", "m3", "01-01T00:00 10; 01-15T00:00 0; 02-01T00:00 13", "01-01 02-01", "10r 13r = 3 spike"},
	{"spike told by a far neighbour", "m3", "01-01T00:00 10; 02-01T00:00 9999; 03-20T00:00 13", "01-01 02-01", "10r - = - no_end spike"},
	{"spike of nines is no rollover", "m3", "01-01T00:00 10; 01-15T00:00 99999.999; 02-01T00:00 13", "01-01 02-01", "10r 13r = 3 spike"},
	{"nor are two", "m3", "01-01T00:00 10; 01-15T00:00 99999.999; 01-16T00:00 99999.999; 02-01T00:00 13", "01-01 02-01", "10r 13r = - drop"},
	{"a spike that displaces a boundary's value marks both sides", "m3", "01-01T00:00 10; 01-30T12:00 12; 02-01T01:00 900; 02-02T13:00 13; 03-01T00:00 15",
		"01-01 03-01 month", "10r 12r = 2 spike; 12r 15r = 3 spike"},
	{"a spike heard twice", "kWh", "01-01T00:00 1000; 01-30T12:00 2000; 02-01T01:00 900000; 02-01T02:00 900000; 02-02T13:00 2100", "01-01 02-01",
		"1000r 2000r = 1000 spike"},
	{"and told by a far neighbour", "kWh", "01-01T00:00 1000; 01-30T12:00 2000; 02-01T01:00 0; 02-01T02:00 0; 02-01T03:00 0; 02-20T13:00 2100", "01-01 02-01",
		"1000r 2000r = 1000 spike"},
	{"days of zeros do not bill the whole register", "m3", "01-01T00:00 500; 01-29T12:00 510; 01-31T12:00 0; 02-01T12:00 0; 02-02T12:00 511; 03-01T00:00 520; 04-01T00:00 525",
		"01-01 04-01 month", "500r 511r = - drop; 511r 520r = - drop; 520r 525r = 5 ok"},
	{"nor do days of nines", "m3", "01-01T00:00 500; 01-30T12:00 510; 02-01T01:00 99999; 02-02T01:00 99999; 02-03T12:00 511; 03-01T00:00 520",
		"01-01 03-01 month", "500r 510r = 10 ok; 510r 520r = - drop"},
	{"a small spike heard twice", "m3", "01-01T00:00 90; 01-30T12:00 93; 01-31T22:00 102.1; 01-31T22:01 102.1; 02-02T12:00 93.2; 03-01T00:00 96",
		"01-01 03-01 month", "90r 93r = 3 spike; 93r 96r = 3 spike"},
	{"weeks of zeros", "m3", "01-01T00:00 100; 01-19T00:00 102; 01-20T00:00 0; 02-01T00:00 0; 02-08T00:00 0; 02-09T00:00 104; 03-01T00:00 106; 04-01T00:00 109",
		"01-01 04-01 month", "100r 0r = - drop; 0r 106r = - drop; 106r 109r = 3 ok"},
	{"weeks of low values that began before the period", "m3",
		"01-09T00:00 102; 01-10T00:00 0; 01-27T00:00 1; 01-29T00:00 1.1; 01-31T00:00 1.2; 02-01T00:00 1.3; 02-09T00:00 104; 03-01T00:00 106", "02-01 03-01", "1.3r 106r = - drop"},
	{"high values that end after the period", "m3",
		"01-01T00:00 90; 01-30T00:00 93; 01-31T00:00 777; 02-01T00:00 888; 02-02T00:00 889; 02-03T00:00 890; 02-04T00:00 891; 02-19T00:00 892; 02-20T00:00 95; 02-21T00:00 96",
		"01-01 02-01", "90r 888r = - drop"},
	{"a month inside the zeros", "m3", "01-19T00:00 102; 01-20T00:00 0; 01-27T00:00 0; 01-28T00:00 0; 02-01T00:00 0; 03-01T00:00 0; 03-02T00:00 0; 03-03T00:00 0; 03-04T00:00 0; 04-09T00:00 104",
		"02-01 03-01", "0r 0r = - drop"},
	{"zeros while a young meter doubles", "m3", "01-19T00:00 18; 01-20T00:00 0; 02-01T00:00 0; 02-08T00:00 0; 02-09T00:00 40; 03-01T00:00 60", "02-01 03-01", "0r 60r = - drop"},
	{"the way back from weeks of nines is no rollover", "m3", "01-19T00:00 70; 01-20T00:00 99999.999; 02-01T00:00 99999.999; 02-08T00:00 99999.999; 02-09T00:00 90; 03-01T00:00 109",
		"02-01 03-01", "99999.999r 109r = - drop"},
	{"a new meter that is zeroed later", "m3", "01-01T00:00 0; 01-08T00:00 2; 01-15T00:00 4; 02-01T00:00 9; 02-15T00:00 13; 02-22T00:00 0.1; 03-01T00:00 2", "01-01 03-01 month",
		"0r 9r = 9 ok; 9r 2r = - drop"},
	{"a heat meter that was zeroed in summer", "kWh", "08-20T00:00 300; 08-27T00:00 0; 09-01T00:00 0; 09-15T00:00 1; 10-01T00:00 100; 10-08T00:00 350; 11-01T00:00 900",
		"10-01 11-01", "100r 900r = 800 ok"},
	{"a new meter doubles", "m3", "01-01T00:00 0; 01-10T00:00 1; 01-20T00:00 3; 02-01T00:00 9", "01-01 02-01", "0r 9r = 9 ok"},
	{"and so does one that has started again", "m3", "01-01T00:00 100; 01-20T00:00 0; 02-01T00:00 1; 03-01T00:00 9", "02-01 03-01", "1r 9r = 8 ok"},
	{"a glitch just after a restart", "kWh", "01-01T10:00 200 2024-12-31=199; 02-04T10:00 7000000 01-31=56; 02-04T18:00 7000000; 02-12T10:00 76", "01-01 02-01",
		"199d 56d = - drop"},
	{"a leap that nothing bears out yet", "m3", "01-01T00:00 20; 01-30T12:00 29; 02-01T01:00 93000", "01-01 02-01", "20r 29r = 9 spike"},
	{"a leap that is borne out", "kWh", "01-01T00:00 3; 01-28T12:00 3; 02-01T01:00 400; 02-02T01:00 500", "01-01 02-01", "3r 400r = 397 ok"},
	{"a false due value costs no reading", "m3", "01-01T00:00 10; 01-29T10:00 11; 01-31T22:00 12; 02-01T10:00 12.5 01-31=0; 02-03T10:00 13", "01-01 02-01",
		"10r 12r = 2 spike"},
	{"a false due value where the history begins", "m3", "2024-12-31T12:00 5; 01-02T12:00 5.1 2024-12-31=0; 02-01T00:00 6", "01-01 02-01", "5r 6r = 1 spike"},
	{"zeroed at 65 m3", "m3", "01-01T00:00 60; 01-20T00:00 65.4; 01-21T00:00 0.02; 02-01T00:00 1", "01-01 02-01", "60r 1r = - drop"},
	{"zeroed at 99 m3", "m3", "01-01T00:00 95; 01-20T00:00 99.5; 01-21T00:00 0.02; 02-01T00:00 1", "01-01 02-01", "95r 1r = - drop"},
	{"rollover", "m3", "01-01T00:00 99998.5; 01-15T00:00 99999.9; 01-20T00:00 0.2; 02-01T00:00 1.25", "01-01 02-01", "99998.5r 1.25r = 2.75 rollover"},
	{"rollover of three bytes", "kWh", "01-01T00:00 16777200; 02-01T00:00 84", "01-01 02-01", "16777200r 84r = 100 rollover"},
	{"spike beside a rollover", "kWh", "01-01T00:00 999990; 01-15T00:00 4711000; 02-01T00:00 5", "01-01 02-01", "999990r 5r = 15 rollover spike"},
	{"too far from the top", "kWh", "01-01T00:00 980000; 02-01T00:00 5", "01-01 02-01", "980000r 5r = - drop"},
	{"no register is so short", "kWh", "01-01T00:00 998; 02-01T00:00 1", "01-01 02-01", "998r 1r = - drop"},
	{"change of unit", "kWh", "01-01T00:00 10; 01-20T00:00 36 GJ; 02-01T00:00 37 GJ; 03-01T00:00 39 GJ", "01-01 03-01 month", "10r 37r = - unit_change; 37r 39r = 2 ok"},
	{"a lone other unit", "kWh", "01-01T00:00 10; 01-20T00:00 11 GJ; 02-01T00:00 12", "01-01 02-01", "10r 12r = 2 spike"},

	{"reset", "hca", "2024-12-05T10:00 780 2024-11-30=750; 01-02T10:00 9 2024-12-31=900; 02-02T10:00 170 01-31=160", "2024-12-01 02-01 month",
		"750d 900d = 150 ok; 900d 160d = 160 reset"},
	{"reset inside the period", "hca", "2024-12-05T10:00 780 2024-11-30=750; 01-02T10:00 9 2024-12-31=900; 02-02T10:00 170 01-31=160", "2024-12-01 02-01",
		"750d 160d = 310 reset"},
	{"a year above the last", "hca", "01-20T10:00 100 2024-12-31=800; 2026-01-20T10:00 90 12-31=950", "01-01 2026-01-01", "800d 950d = 950 reset"},
	{"reset dated the first", "hca", "01-20T10:00 100 01-01=800; 2026-01-20T10:00 90 2026-01-01=700", "01-01 2026-01-01", "800d 700d = 700 reset"},
	{"before and after the reset", "hca", "01-20T10:00 100 2024-12-31=800 01-01=0; 02-01T00:00 150", "01-01 02-01", "800d 150r = 150 reset"},
	{"reset later than the site's midnight", "hca", "2024-12-31T23:30 899; 01-01T10:00 900; 01-02T10:00 5 2024-12-31=900; 02-01T00:00 150", "01-01 02-01 Europe/Paris",
		"900d 150r = 150 reset"},
	{"reset earlier than the site's midnight", "hca", "2024-12-01T05:00 750; 2024-12-31T10:00 897; 01-01T01:00 1 2024-12-31=900", "2024-12-01 01-01 America/New_York",
		"750r 900d = 150 ok"},
	{"a small year overtaken", "hca", "2024-12-20T10:00 20; 01-10T10:00 30 2024-12-31=60; 02-01T00:00 140", "01-01 02-01", "60d 140r = 140 reset"},
	{"reset that may have been missed", "hca", "12-20T10:00 850 2024-12-31=800; 2026-01-20T10:00 990 12-31=950", "01-01 2026-01-01", "800d 950d = - unclear_reset"},
	{"but not by one that resets a year later", "hca", "12-20T10:00 850 2024-12-31=800; 2026-01-20T10:00 90 12-31=950", "01-01 2026-01-01", "800d 950d = 950 reset"},
	{"a small year passed unseen", "hca", "01-05T10:00 10 2024-12-31=5; 07-01T10:00 500; 2026-01-05T10:00 12 12-31=900", "01-01 2026-01-01", "5d 900d = 900 reset"},
	{"a small year's total is no spike", "hca", "2024-12-29T10:00 4; 01-04T10:00 4 2024-12-31=5; 07-01T10:00 500; 2026-01-05T10:00 12 12-31=900", "01-01 2026-01-01",
		"5d 900d = 900 reset"},
	{"an allocator's first reset", "hca", "01-03T10:00 810 2024-12-31=800; 2026-01-05T10:00 12 12-31=1500", "01-01 2026-01-01", "800d 1500d = 700 ok"},
	{"an allocator that never resets", "hca", "01-03T10:00 810 2024-12-31=800; 02-01T00:00 950", "01-01 02-01", "800d 950r = 150 ok"},
	{"reset without its due value", "hca", "2024-12-01T00:00 750; 2024-12-30T00:00 890; 01-02T00:00 5; 02-01T00:00 150", "2024-12-01 02-01", "750r 150r = - drop"},
	{"a zero after a month's end is no reset", "hca", "03-01T10:00 0 02-28=300; 02-28T10:00 298; 03-02T10:00 305; 04-01T00:00 400", "03-01 04-01", "300d 400r = 100 spike"},
	{"nor is a small step back", "hca", "03-03T10:00 290 02-28=300; 03-04T10:00 291; 04-01T00:00 400", "03-01 04-01", "300d 400r = - drop"},

	{"the day on which summer time begins", "m3", "03-29T23:00 1; 03-30T22:00 2; 03-30T23:00 3; 03-31T22:00 5", "03-30 04-01 day Europe/Paris", "1r 2r = 1 ok; 2r 5r = 3 ok"},
	{"and ends", "m3", "10-25T22:00 1; 10-26T22:00 2; 10-26T23:00 3", "10-26 10-27 day Europe/Paris", "1r 3r = 2 ok"},
	{"months cut within a period", "m3", "01-20T00:00 1; 02-01T00:00 2; 02-10T00:00 4", "01-20 02-10 month", "1r 2r = 1 ok; 2r 4r = 2 ok"},
}

func TestRules(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *data.Store) {
		for i, rule := range rules {
			t.Run(rule.name, func(t *testing.T) {
				site, number := Site{T: t, Store: store}, strconv.Itoa(i+1)
				site.Hear(number, rule.unit, strings.Split(rule.heard, ";")...)
				wantRows(t, Must(billing.OfMeter(t.Context(), store, site.Meter(number), request(rule.request))), strings.Split(rule.want, "; ")...)
			})
		}
	})
}

func TestStartOfDay(t *testing.T) {
	for _, c := range []struct{ zone, date, want string }{
		{"Europe/Paris", "2025-03-30", "2025-03-30T00:00:00+01:00"},
		{"America/Santiago", "2024-09-08", "2024-09-08T01:00:00-03:00"}, // midnight is skipped
		{"Asia/Beirut", "2024-03-31", "2024-03-31T01:00:00+03:00"},
		{"America/Havana", "2024-11-03", "2024-11-03T00:00:00-04:00"}, // midnight comes twice
		{"Atlantic/Azores", "2024-10-27", "2024-10-27T00:00:00Z"},
		{"Asia/Amman", "2021-10-29", "2021-10-29T00:00:00+03:00"},
		{"America/Santiago", "2024-04-07", "2024-04-07T00:00:00-04:00"}, // the hour before it does
	} {
		if got := Must(billing.ParseTime(c.date, Must(time.LoadLocation(c.zone)))).Format(time.RFC3339); got != c.want {
			t.Errorf("%s begins at %s in %s, want %s", c.date, got, c.zone, c.want)
		}
	}
}
