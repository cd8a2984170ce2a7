package app_test

import (
	"fmt"
	"testing"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/settings"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

func TestABalanceGapOpensAndCloses(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site, ctx, first := metertest.Site{T: t, Store: store}, t.Context(), metertest.Time("03-01T02:00")
		want := func(when, want string) {
			t.Helper()
			site.Check(app.ReviewAllIfIdle(ctx, store))
			var got string
			for _, a := range metertest.Must(alertdb.List(ctx, store, alertdb.Filter{State: alertdb.Open, Kind: alert.BalanceGap}, 9)) {
				got += fmt.Sprint(a.Meter, " ", a.Topic, ": ", alertdb.MessageOf(a).In(time.UTC))
			}
			if got != want {
				t.Errorf("%s: got %q, want %q", when, got, want)
			}
		}
		// hear goes on from a day, for some more.
		hear := func(day, days, mainStart, mainDaily int) {
			site.Hear("1", "m3", metertest.Steady(first.AddDate(0, 0, day), days, mainStart, mainDaily)...)
			site.Hear("2", "m3", metertest.Steady(first.AddDate(0, 0, day), days, 1000+300*day, 300)...)
		}
		hear(0, 5, 50_000, 400)
		site.PutInBuilding("Mill", "main", "1")
		flat := site.PutInBuilding("Mill", "Flat 1", "2")
		want("after four days", "")

		const open = "SEN-00000001 Mill: From 2025-03-01 to 2025-03-10 the main meter of Mill counted 0.10 m3 a day more than its submeters, which is 25 % of its own count."
		hear(5, 5, 52_000, 400)
		want("after nine days", open)
		site.Check(app.ChangeSettings(ctx, store, settings.Change{BalanceGapPercent: new(30)}))
		want("with a higher setting", "")
		site.Check(app.ChangeSettings(ctx, store, settings.Change{BalanceGapPercent: new(20)}))
		want("with a lower setting", open)
		site.Check(app.DeletePoint(ctx, store, metertest.Must(pointdb.ByID(ctx, store, flat.ID))))
		want("without submeters", "")
		site.PutInBuilding("Mill", "Flat 1", "2")
		want("with it again", open)
		hear(10, 3, 53_900, 300)
		want("mended", "")
	})
}
