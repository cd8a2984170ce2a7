package entrydb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/meters"
)

// AllAt returns the entries for one time of the meters with a number, undone or not, in the order in which they were made.
func AllAt(ctx context.Context, d db.Reader, number meters.ID, at time.Time) ([]Entry, error) {
	return db.Collect(ctx, d, scan, selectEntries+" WHERE r.number = ? AND r.at = ? ORDER BY r.id", string(number), at.Unix())
}
