package report_test

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	. "amrftp/internal/testkit/metertest" //nolint:revive // its words are the language of these tests
	"amrftp/internal/testkit/storetest"
)

func TestBalance(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site, ctx := Site{T: t, Store: store}, t.Context()
		want := func(request report.BalanceRequest, want string) {
			t.Helper()
			var got strings.Builder
			site.Check(report.WriteBalance(ctx, &got, store, request))
			if _, rows, _ := strings.Cut(got.String(), "\n"); rows != want {
				t.Errorf("got\n%swant\n%s", rows, want)
			}
		}
		// The second flat misses 31 January and 1 February, and falls silent on the 10th.
		site.Hear("1", "m3", Steady(Time("01-01T01:00"), 60, 100_000, 500)...)
		site.Hear("2", "m3", Steady(Time("01-01T01:01"), 60, 7_000, 300)...)
		site.Hear("3", "m3", append(Steady(Time("01-01T01:02"), 30, 9_000, 100), Steady(Time("02-02T01:02"), 8, 12_200, 100)...)...)
		site.Hear("4", "m3", Steady(Time("01-01T01:00"), 60, 5_000, 100)...)
		site.PutInBuilding("=Mill", "main", "1")
		site.PutInBuilding("=Mill", "Flat 1", "2", pointdb.Tenancy{Customer: "Earlier", Until: Time("01-12")})
		site.PutInBuilding("=Mill", "Flat 2", "3")
		site.PutInBuilding("No main", "Flat 1", "4")

		january := report.PeriodQuery{From: "2025-01-01", To: "2025-02-01"}
		const months = "'=Mill,water,m3,2025-01-01,2025-02-01,15.5,12.5,3,0.1935,ok\n'=Mill,water,m3,2025-02-01,2025-03-01,14,,,,incomplete\n"
		byMonth := report.BalanceRequest{PeriodQuery: report.PeriodQuery{From: "2025-01", To: "2025-03"}, Every: period.Month}
		want(byMonth, months)
		want(report.BalanceRequest{PeriodQuery: report.PeriodQuery{From: "2025-01-29", To: "2025-02-01", Building: "=mill"}, Every: period.Day, Preset: report.German},
			"'=Mill;water;m3;29.01.2025;30.01.2025;0,5;0,4;0,1;0,2;ok\n"+
				"'=Mill;water;m3;30.01.2025;31.01.2025;0,5;;;;incomplete\n"+
				"'=Mill;water;m3;31.01.2025;01.02.2025;0,5;0,6;;;incomplete\n")
		want(report.BalanceRequest{PeriodQuery: report.PeriodQuery{From: "2025-01", To: "2025-03", Building: "No main"}}, "")

		// A late frame does not move a closed month.
		Must(app.ClosePeriod(ctx, store, january, true))
		site.Hear("3", "m3", "02-01T01:02 12.1")
		want(byMonth, months)

		// The last complete days lie three weeks before the main meter's latest reading.
		gaps := func(limit float64) int {
			return len(Must(report.BalanceGaps(ctx, store, Must(pointdb.MeteredBuildings(ctx, store, nil)), time.UTC, limit)))
		}
		above, below := gaps(0.15), gaps(0.25)
		site.Hear("1", "m3", "04-01T01:00 145")
		if unknown := gaps(0.15); above != 1 || below != 0 || unknown != 0 {
			t.Errorf("a fifth is lost: %d gaps above 15 %%, %d above 25 %%, %d when nothing is known", above, below, unknown)
		}
	})
}

// BenchmarkLosses takes a fleet that is heard daily, in buildings of 50 meters whose first water meter stands for the main one.
func BenchmarkLosses(b *testing.B) {
	ctx, start, now := b.Context(), Time("01-01"), Time("02-10")
	site, fleet := Site{T: b, Store: storetest.Open(b)}, Fleet(1, *benchMeters/250, 250, 0, start)
	for at := start.Add(10 * time.Hour); at.Before(now); at = at.AddDate(0, 0, 1) {
		site.Import(Files(fleet, at))
	}
	var points []pointdb.Point
	hasMain := map[string]bool{}
	for i, m := range Must(meterdb.Next(ctx, site.Store, meterdb.Filter{}, *benchMeters)) {
		where := pointdb.Location{Building: pointdb.Building{Name: fmt.Sprint("Building ", i/50)}}
		if m.Identity.Medium == "water" && !hasMain[where.Building.Name] {
			where.Main, hasMain[where.Building.Name] = true, true
		}
		points = append(points, pointdb.Point{PointDetails: pointdb.PointDetails{Name: fmt.Sprint(i)}, Placements: []pointdb.Placement{{Meter: m.Meter}}, Location: where})
	}
	site.Check(site.Store.Write(ctx, func(ctx context.Context, tx db.Tx) error { return pointdb.Insert(ctx, tx, points) }))
	january := report.PeriodQuery{From: "2025-01", To: "2025-02"}
	run := func(name string, work func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				work()
			}
		})
	}
	run("gaps", func() {
		Must(report.BalanceGaps(ctx, site.Store, Must(pointdb.MeteredBuildings(ctx, site.Store, nil)), time.UTC, 0.15))
	})
	run("balance-by-day", func() {
		site.Check(report.WriteBalance(ctx, io.Discard, site.Store, report.BalanceRequest{PeriodQuery: january, Every: period.Day}))
	})
	run("over-double", func() { Must(report.OverDouble(ctx, site.Store, Must(january.Find(ctx, site.Store)))) })
	run("coverage-of-all", func() { Must(report.FleetCoverage(ctx, site.Store, pointdb.Building{}, now)) })
	run("read-as-expected", func() { Must(report.CountLate(ctx, site.Store, now)) })
}
