package report_test

import (
	"testing"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

func TestCappedCountsTurnAtTheirLimit(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site := metertest.Site{T: t, Store: store}
		site.Hear("1", "m3", "01-01 1")
		site.Hear("2", "m3", "01-01 1")
		for most, want := range []bool{true, true, false, false} {
			if got := must(meterdb.MoreThan(t.Context(), store, most)); got != want {
				t.Errorf("more than %d meters: %v, want %v", most, got, want)
			}
		}
		if must(pointdb.MoreThan(t.Context(), store, pointdb.Filter{}, 0)) {
			t.Error("there are points, though none was added")
		}
	})
}

func TestAMeterIsSwappedOutOnceItHasLeftEveryPoint(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site, now := metertest.Site{T: t, Store: store}, metertest.Time("03-01")
		past, future := now.Add(-time.Hour), now.Add(time.Hour)
		for number, ends := range map[string][]time.Time{
			"1": nil, "2": {{}}, "3": {future}, "4": {past, {}}, "5": {past, future}, "6": {now}, "7": {past, now},
		} {
			site.Hear(number, "m3", "01-01 1")
			for _, end := range ends {
				point := site.PutInBuilding("", "Flat", number)
				write(site, func(tx db.Tx) {
					tx.Exec("UPDATE placements SET until_at = ? WHERE point_id = ?", db.OptionalTime(end), point.ID)
				})
			}
		}
		unread := must(meterdb.CountUnread(t.Context(), store, now, []int64{}, now))
		if len(unread) != 1 || unread[0].Meters != 5 || unread[0].SwappedOut != 2 {
			t.Errorf("the unread are %+v, want 5 and 2 swapped out", unread)
		}
	})
}
