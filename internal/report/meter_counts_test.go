package report_test

import (
	"testing"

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
