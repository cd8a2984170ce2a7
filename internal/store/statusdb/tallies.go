package statusdb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/uploaddb"
)

// Tally is how many of something fall into the hour or the day that begins at Start.
type Tally struct {
	Start time.Time
	Count int64
}

// UploadsByHour counts the uploads that have arrived since a time. Hours without any are left out.
func UploadsByHour(ctx context.Context, d db.Reader, since time.Time) ([]Tally, error) {
	return tallies(ctx, d, "SELECT hour, uploads FROM upload_hours WHERE hour >= ? ORDER BY hour", since, uploaddb.SecondsPerHour)
}

// ReadingsByDay counts the readings of each UTC day since a time. Days without any may be left out.
func ReadingsByDay(ctx context.Context, d db.Reader, since time.Time) ([]Tally, error) {
	return tallies(ctx, d, "SELECT day, readings FROM days WHERE day >= ? ORDER BY day", since, db.SecondsPerDay)
}

func tallies(ctx context.Context, d db.Reader, query string, since time.Time, step int64) ([]Tally, error) {
	return db.Collect(ctx, d, func(r db.Row) (t Tally, err error) {
		var steps int64
		err = r.Scan(&steps, &t.Count)
		t.Start = db.TimeOf(steps * step)
		return t, err
	}, query, since.Unix()/step)
}
