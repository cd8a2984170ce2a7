package data_test

import (
	"errors"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

func TestBusyDaysAreReadInPartsAndInOrder(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, store *data.Store) {
		const days, meters = 2, 600
		site, start := metertest.Site{T: t, Store: store}, metertest.Time("01-01")
		fleet := metertest.Fleet(1, 3, meters/3, 0, start)
		for day := range days {
			site.Import(metertest.Files(fleet, start.AddDate(0, 0, day).Add(10*time.Hour)))
		}
		store.SetPartSize(50)

		var last time.Time
		seen, calls := make(map[int64]bool), 0
		site.Check(store.EachReading(t.Context(), data.ReadingFilter{}, func(r *data.Reading) error {
			if r.At.Before(last) {
				t.Errorf("%s comes after %s", r.At, last)
			}
			last, seen[r.Sequence], calls = r.At, true, calls+1
			return nil
		}))
		if len(seen) != days*meters || calls != days*meters {
			t.Errorf("%d readings in %d calls, want %d", len(seen), calls, days*meters)
		}

		enough := errors.New("enough")
		if err := store.EachReading(t.Context(), data.ReadingFilter{}, func(*data.Reading) error { return enough }); !errors.Is(err, enough) {
			t.Errorf("stopping at the first reading gave %v", err)
		}
	})
}
