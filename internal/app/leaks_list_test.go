package app_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/report"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

func TestTheLeaksListRanksBalanceGapsByWaterLost(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site := metertest.Site{T: t, Store: store}
		want := func(building string, want ...string) {
			t.Helper()
			site.Check(app.ReviewAllIfIdle(t.Context(), store))
			var got []string
			for _, l := range metertest.Must(report.Leaks(t.Context(), store, building, time.Now())) {
				d := l.Document()
				got = append(got, fmt.Sprintf("%s %s %s %.0f", d.Meter, d.Building, d.Kind, l.Finding.Excess))
			}
			if !slices.Equal(got, want) {
				t.Errorf("the leaks of %q are %q, want %q", building, got, want)
			}
		}
		// The main meter's own use is unusual too, and it is listed once.
		site.HearUse("1", usualDays.Then(10, 1300))
		site.HearUse("2", usualDays.Then(10, 300))
		site.HearUse("3", usualDays.Then(10, 900))
		site.HearUse("4", usualDays.Then(10, 2300))
		site.PutInBuilding("Mill", "main", "1")
		site.PutInBuilding("Mill", "Flat 1", "2")
		const gap = "SEN-00000001 Mill balance_gap 10"
		want("", "SEN-00000004  unusual_use 20", gap, "SEN-00000003  unusual_use 6")
		want("Mill", gap)

		site.HearUse("1", usualDays.Then(10, 1300).Then(7, 300))
		site.HearUse("2", usualDays.Then(17, 300))
		want("Mill")
	})
}
