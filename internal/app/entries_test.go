package app_test

import (
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/entries"
	"amrftp/internal/period"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/settings"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

func readByEye(meter, date, value, unit string) entries.Reading {
	return metertest.Must(entries.TypedReading{Meter: meter, Date: date, Value: value, Unit: unit}.Parse(time.UTC))
}

func doubtsInWords(doubts []billing.Doubt) string {
	var words []string
	for _, doubt := range doubts {
		words = append(words, doubt.Text)
	}
	return strings.Join(words, "; ")
}

func TestDoubtsOfReadingsAndSwaps(t *testing.T) {
	t.Parallel()
	s, ctx := metertest.Site{T: t, Store: storetest.Open(t)}, db.WithTime(t.Context(), metertest.Time("2027-01-01T18:00"))
	s.Hear("1", "m3", "03-01T06:00 100.2", "03-05T06:00 101.4", "03-10T06:00 102.9", "03-15T06:00 104.4", "03-16T06:00 9999", "03-20T06:00 105.9")
	s.Hear("2", "kWh", "03-01 5000", "03-10 5200", "03-20 5400")
	s.Hear("3", "hca", "2024-12-01 800", "2024-12-20 850", "01-20 40 2024-12-31=880")
	first := metertest.Must(points.TypedSwap{Date: "2025-02-01", Meter: "4", First: "50"}.Parse(time.UTC))
	metertest.Must(app.AddPoint(ctx, s.Store, pointdb.PointDetails{Name: "Unheard"}, first))
	check := func(name string, doubts []billing.Doubt, want string) {
		t.Helper()
		if got := doubtsInWords(doubts); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%s: doubted %q, want %q", name, got, want)
		}
	}
	for _, c := range []struct{ name, meter, date, value, unit, want string }{
		{"between two readings", "1", "2025-03-07", "102", "", ""},
		{"without its decimals", "1", "2025-03-11", "102", "", ""},
		{"later on the day of a reading", "1", "2025-03-10", "103.1", "", ""},
		{"beside a value that billing leaves out", "1", "2025-03-17", "105", "", ""},
		{"in litres", "1", "2025-03-07", "102000", "l", ""},
		{"less than before", "1", "2025-03-07", "91", "", "is less than it showed before: the radio said 101.4 m3 on 2025-03-05 06:00"},
		{"more than later", "1", "2025-03-07", "104", "", "is more than it showed later: the radio said 102.9 m3 on 2025-03-10 06:00"},
		{"without its decimal mark", "1", "2025-03-25", "1074", "", "is far more than it usually counts in that time: the radio said 105.9 m3"},
		{"after months of silence", "1", "2025-10-01", "165", "", ""},
		{"less after months of silence", "1", "2025-10-01", "65", "", "the radio said 105.9 m3"},
		{"less after years of silence", "1", "2026-12-01", "65", "", "the radio said 105.9 m3"},
		{"before it was first heard", "1", "2025-01-01", "120", "", "the radio said 100.2 m3"},
		{"tomorrow", "1", "2027-01-02", "300", "", "2027-01-02 lies in the future"},
		{"in MWh", "2", "2025-03-15", "5,3", "MWh", ""},
		{"in MWh, unsaid", "2", "2025-03-15", "5,3", "", "the radio said 5200 kWh"},
		{"in another unit", "2", "2025-03-15", "19", "GJ", "is in another unit"},
		{"after an allocator's reset", "3", "2025-01-10", "20", "", ""},
		{"never heard", "4", "2025-03-01", "55", "m3", ""},
		{"never heard, and without a unit", "4", "2025-03-01", "55", "", "is not known"},
		{"below its first reading", "4", "2025-03-01", "5", "m3", "a swap recorded 50 m3 on 2025-02-01"},
	} {
		outcome, _, err := app.AddReading(ctx, s.Store, readByEye(c.meter, c.date, c.value, c.unit), app.ReadingOptions{DryRun: true})
		s.Check(err)
		check(c.name, outcome.Doubts, c.want)
	}

	outcomes, _, err := app.AddReadings(ctx, s.Store,
		[]entries.Reading{readByEye("4", "2025-03-01", "58", "m3"), readByEye("4", "2025-04-01", "54", "")}, app.ReadingOptions{DryRun: true})
	s.Check(err)
	check("against a row further up", outcomes[1].Doubts, "someone read 58 m3 on 2025-03-01")

	point := metertest.Must(pointdb.ByID(ctx, s.Store, metertest.Must(app.AddPoint(ctx, s.Store, pointdb.PointDetails{Name: "A"}, points.Swap{Meter: "1"}))))
	for want, typed := range map[string]points.TypedSwap{
		"":                              {Date: "2025-03-21", Last: "106", Meter: "2", First: "5410"},
		"the radio said 105.9 m3":       {Date: "2025-03-21", Last: "104.5", Meter: "5"},
		"the radio said 5400 kWh":       {Date: "2025-03-21", Meter: "2", First: "0"},
		"2052-03-21 lies in the future": {Date: "2052-03-21", Meter: "5"},
	} {
		check("swap", metertest.Must(app.SwapDoubts(ctx, s.Store, point, metertest.Must(typed.Parse(time.UTC)))), want)
	}
}

func TestEntriesOutlastReplayAndRetention(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		s, ctx := metertest.Site{T: t, Store: store}, t.Context()
		s.Hear("1", "m3", "01-01 10", "01-20 14", "02-01T06:00 17.5 01-31=17", "02-20 20")
		metertest.Must(app.AddPointIn(ctx, store, pointdb.PointDetails{Name: "Unheard"}, points.TypedLocation{Building: "North"}, points.Swap{Meter: "2"}))
		for _, at := range []string{"2025-01-31", "2025-02-01 06:00"} {
			_, _, err := app.RejectValue(ctx, store, entries.Rejection{Meter: "1", Time: at})
			s.Check(err)
		}
		list := metertest.Must(app.ImportReadings(ctx, store, []byte("meter;date;value\n1;2.2.2025;16,25\n2;1.1.2025;3\n2;1.2.2025;4,5\n"), "", app.ReadingOptions{}))
		if result := list.Result(false); result.Added != 3 {
			t.Fatal(result.Describe())
		}
		const wantRows = "00000002 1.5 manual, SEN-00000001 6.25 manual"
		const wantReadings = `time,meter,name,medium,quantity,value,unit,alarms,gateway,rssi_dbm,flags
2025-02-01T00:00:00Z,00000002,,,,4.5,,,,,manual
2025-02-01T06:00:00Z,SEN-00000001,,water,volume,17.5,m3,,0208001A,-70,rejected
2025-02-02T00:00:00Z,SEN-00000001,,water,volume,16.25,m3,,,,manual
2025-02-20T00:00:00Z,SEN-00000001,,water,volume,20,m3,,0208001A,-70,
`
		check := func(when string) {
			var rows []string
			s.Check(report.EachConsumption(ctx, store, report.ConsumptionRequest{Selection: report.Selection{From: "2025-01", To: "2025-02"}}, func(r *billing.Row) error {
				rows = append(rows, r.Legs[0].Meter.Designation()+" "+r.Consumption.String()+" "+string(r.End().Origin))
				return nil
			}))
			if got := strings.Join(rows, ", "); got != wantRows {
				t.Errorf("%s: January has %s, want %s", when, got, wantRows)
			}
			var readings strings.Builder
			s.Check(report.WriteReadings(ctx, &readings, store, report.ReadingsRequest{Selection: report.Selection{From: "2025-02"}}))
			if readings.String() != wantReadings {
				t.Errorf("%s: the readings are\n%s", when, &readings)
			}
		}
		check("at first")
		january := entrydb.Filter{Period: period.Period{From: metertest.Time("01-01"), To: metertest.Time("02-01")}, Numbers: []string{"00000001"}, Counting: true}
		if page, total, err := entrydb.Page(ctx, store, january, 0, 5); err != nil || total != 1 || page[0].Kind != entrydb.RejectedDue {
			t.Errorf("January's entries are %v, %d in all: %v", page, total, err)
		}
		s.Check(app.Replay(ctx, store))
		s.Decode()
		check("after a replay")
		s.Check(app.ChangeSettings(ctx, store, settings.Change{RetentionDays: new(7)}))
		if metertest.Must(readingdb.DropExpired(ctx, store, time.Now().AddDate(1, 0, 0))) == 0 {
			t.Error("retention dropped nothing")
		}
		check("after retention")

		var north strings.Builder
		s.Check(report.WriteReadings(ctx, &north, store, report.ReadingsRequest{Selection: report.Selection{Building: "North"}, AllValues: true}))
		if strings.Count(north.String(), ",manual,yes,,0,0,0,") != 2 || strings.Contains(north.String(), "SEN") {
			t.Errorf("the building's readings are\n%s", &north)
		}
	})
}
