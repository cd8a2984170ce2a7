package report_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
	. "amrftp/internal/testkit/metertest" //nolint:revive // its words are the language of these tests
	"amrftp/internal/testkit/storetest"
)

// aprils returns the lines of a meter that used some litres in each April up to that of 2025, or was not heard for 0.
func aprils(litres ...int) (lines []string) {
	for i, used := range litres {
		year, register := 2026-len(litres)+i, 100_000*(i+1)
		for day := 0; day <= 30 && used > 0; day += 5 {
			at := time.Date(year, 4, 1+day, 0, 0, 0, 0, time.UTC)
			lines = append(lines, fmt.Sprintf("%s %d/1000", at.Format("2006-01-02T15:04"), register+used*day/30))
		}
	}
	return lines
}

func TestOverDouble(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site, ctx := Site{T: t, Store: store}, t.Context()
		add := func(name, number string, lines []string, former ...pointdb.Tenancy) {
			site.Hear(number, "m3", lines...)
			site.PutInBuilding("Mill", name, number, former...)
		}
		add("just over", "1", aprils(60_000, 3_000, 4_000, 5_000, 8_001))
		add("just double", "2", aprils(3_000, 4_000, 5_000, 8_000))
		add("one year known", "3", aprils(0, 3_000, 0, 9_000))
		add("new tenant", "4", aprils(1_000, 1_000, 1_000, 9_000), pointdb.Tenancy{Until: Time("2024-04-16")})
		add("tenant of two years", "5", aprils(1_000, 1_000, 5_000, 9_000), pointdb.Tenancy{Until: Time("2023-06-01")})
		add("leaves in the middle", "6", aprils(3_000, 3_000, 3_000, 9_000), pointdb.Tenancy{Until: Time("04-16")})
		site.Hear("7", "m3", aprils(2_000, 12_000)...)
		site.Hear("8", "GJ", aprils(1_000, 12_000)...)

		april := report.PeriodQuery{From: "2025-04", To: "2025-05"}
		want := []string{" 12 2 1", "one year known 9 3 1", "just over 8.001 4 3", "leaves in the middle 4.5 1.5 3", "compared 6, without history 2"}
		for _, state := range []string{"open", "closed"} {
			found := Must(report.OverDouble(ctx, store, Must(april.Find(ctx, store)))).Document()
			var got []string
			for _, r := range found.Items {
				got = append(got, fmt.Sprint(r.Point, " ", r.Consumption, " ", r.Average, " ", r.Years))
			}
			if diff := cmp.Diff(want, append(got, fmt.Sprintf("compared %d, without history %d", found.Compared, found.NoHistory))); diff != "" {
				t.Errorf("%s (-want +got):\n%s", state, diff)
			}
			if state == "open" {
				Must(app.ClosePeriod(ctx, store, april, true))
			}
		}
	})
}

func TestTotalsCountEachLitreOnce(t *testing.T) {
	t.Parallel()
	site := Site{T: t, Store: storetest.Open(t)}
	for number, litres := range map[string]int{"1": 900, "2": 500, "3": 30} {
		site.Hear(number, "m3", Steady(Time("03-01"), 4, 1000, litres)...)
	}
	site.Hear("4", "m3", Steady(Time("03-02"), 3, 1000, 4)...)
	site.Hear("5", "GJ", Steady(Time("03-01"), 4, 1000, 70)...)
	site.PutInBuilding("Mill", "main", "1")
	site.PutInBuilding("Mill", "Flat", "2", pointdb.Tenancy{Until: Time("03-02")})
	site.PutInBuilding("No submeters", "main", "3")
	var got []string
	for _, total := range Must(report.QuickTotals(t.Context(), site.Store, Time("03-05T09:00"), 4)).Value {
		line := fmt.Sprint(total.Medium, " ", total.Unit, " of ", total.Meters, ":")
		for _, part := range total.Parts {
			line += fmt.Sprintf(" %s/%d", part.Amount, part.Meters)
		}
		got = append(got, line)
	}
	if diff := cmp.Diff([]string{"water m3 of 3: 0.53/2 0.534/3 0.534/3 0/0", "heat GJ of 1: 0.07/1 0.07/1 0.07/1 0/0"}, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
