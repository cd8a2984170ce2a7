package report_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
	. "amrftp/internal/testkit/metertest" //nolint:revive // its words are the language of these tests
	"amrftp/internal/testkit/storetest"
)

func TestCoverage(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site, ctx, now := Site{T: t, Store: store}, t.Context(), Time("03-11")
		night, noon := Steady(Time("03-01T02:00"), 10, 0, 1), Steady(Time("03-01T12:00"), 10, 0, 1)
		site.Hear("1", "m3", slices.Concat(night, noon)...)
		site.Hear("2", "m3", noon...)
		site.Hear("3", "m3", noon[:9]...)
		site.HearAt(0x0208001B, "3", "m3", night...)
		site.Hear("4", "m3", night...)
		site.Hear("5", "m3", "01-01T02:00 1")
		site.PutInBuilding("Mill", "Flat 2", "2")
		Must(app.IgnoreMeters(ctx, store, []int64{site.Meter("00000004").ID}, true))

		var got strings.Builder
		site.Check(report.CoverageRequest{Gateway: "K08001A"}.Write(ctx, &got, store))
		const want = `gateway,meter,medium,point,building,only_here,also_heard_by,last_heard,rssi_dbm,weak,fall_db,listenings,caught,quiet_hours,quiet_weekends
0208001A,SEN-00000002,water,Flat 2,Mill,yes,,2025-03-10T12:00:00Z,-70,no,0,19,10,2,no
0208001A,SEN-00000001,water,,,yes,,2025-03-10T12:00:00Z,-70,no,0,20,20,,no
0208001A,SEN-00000003,water,,,no,0208001B,2025-03-09T12:00:00Z,-70,no,0,20,9,,no
`
		if got.String() != want {
			t.Errorf("got\n%swant\n%s", &got, want)
		}
		summaries := func(building string) (lines []string) {
			for _, s := range Must(report.FleetCoverage(ctx, store, Must(pointdb.FindBuilding(ctx, store, building)), now)) {
				lines = append(lines, fmt.Sprint(s.Serial, " ", s.Meters, s.OnlyHere, s.Ignored, s.Points, s.Buildings))
			}
			return lines
		}
		if got := fmt.Sprint(summaries(""), summaries("Mill")); got != "[0208001A 3 2 1 1 [{{1 Mill} 1}] 0208001B 1 0 0 0 []] [0208001A 1 1 0 1 [{{1 Mill} 1}]]" {
			t.Errorf("summaries: %s", got)
		}
		// Midnight changes nothing. Meter 5 has long been silent.
		for at, want := range map[string]int64{"03-10T23:00": 1, "03-11T00:30": 1, "03-11T12:00": 2, "03-13": 4} {
			if got := Must(report.CountLate(ctx, store, Time(at))).AllLate; got != want {
				t.Errorf("at %s, %d meters are late, want %d", at, got, want)
			}
		}
	})
}

// BenchmarkCoverage takes one gateway with 1,000 meters, which listens once or six times a day.
func BenchmarkCoverage(b *testing.B) {
	for _, hours := range []int{24, 4} {
		start := Time("01-01")
		site, fleet := Site{T: b, Store: storetest.Open(b)}, Fleet(1, 1, 1000, 0, start)
		for at := start; at.Before(Time("02-10")); at = at.Add(time.Duration(hours) * time.Hour) {
			site.Import(Files(fleet, at))
		}
		b.Run(fmt.Sprint("every-", hours, "h"), func(b *testing.B) {
			for b.Loop() {
				Must(report.GatewayCoverage(b.Context(), site.Store, report.CoverageRequest{Gateway: fleet.Gateways[0].Serial.String()}, time.Now()))
			}
		})
	}
}
