package readingdb_test

import (
	"errors"
	"testing"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }

func TestBusyDaysAreReadInPartsAndInOrder(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		const days, meters = 2, 600
		site, start := metertest.Site{T: t, Store: store}, metertest.Time("01-01")
		fleet := metertest.Fleet(1, 3, meters/3, 0, start)
		for day := range days {
			site.Import(metertest.Files(fleet, start.AddDate(0, 0, day).Add(10*time.Hour)))
		}
		readingdb.SetPartSize(t, 50)

		var last time.Time
		seen, calls := make(map[int64]bool), 0
		site.Check(readingdb.Each(t.Context(), store, readingdb.Filter{}, func(r *readingdb.Reading) error {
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
		if err := readingdb.Each(t.Context(), store, readingdb.Filter{}, func(*readingdb.Reading) error { return enough }); !errors.Is(err, enough) {
			t.Errorf("stopping at the first reading gave %v", err)
		}
	})
}
