package readingdb

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/store/packing"
)

// ChangedMeters returns the meters with readings that were stored, corrected or withdrawn after one sequence number and up
// to another. It gives each id the Unix time at which the day of the earliest such reading begins.
func ChangedMeters(ctx context.Context, d db.Reader, after, upTo int64) (map[int64]int64, error) {
	changed := make(map[int64]int64)
	note := func(meter, day int64) {
		if earliest, noted := changed[meter]; !noted || day*db.SecondsPerDay < earliest {
			changed[meter] = day * db.SecondsPerDay
		}
	}
	err := d.Each(ctx, func(r db.Row) error {
		footprint, err := db.ScanValue[[]byte](r)
		for day, ids := range packing.MetersByDay(footprint) {
			for _, id := range ids {
				note(id, day)
			}
		}
		return err
	}, "SELECT footprint FROM sequence_runs WHERE last_sequence > ? AND last_sequence <= ?", after, upTo)
	if err != nil {
		return nil, err
	}
	return changed, d.Each(ctx, func(r db.Row) error {
		var meter, at int64
		err := r.Scan(&meter, &at)
		note(meter, db.DayOf(at))
		return err
	}, "SELECT meter_id, at FROM withdrawn_readings WHERE sequence > ? AND sequence <= ?", after, upTo)
}
