package argedb

import (
	"context"
	"time"

	"amrftp/internal/db"
)

// Update says since when a month has come to the figures that have some digest.
type Update struct {
	Month, Digest string
	At            time.Time
}

// Updates returns a building's, by month.
func Updates(ctx context.Context, d db.Reader, building int64) (map[string]Update, error) {
	updates := make(map[string]Update)
	return updates, d.Each(ctx, func(r db.Row) error {
		var u Update
		err := r.Scan(&u.Month, &u.Digest, db.Time(&u.At))
		updates[u.Month] = u
		return err
	}, "SELECT month, digest, at FROM arge_updates WHERE building_id = ?", building)
}

// SetUpdate replaces that of a month.
func SetUpdate(tx db.Tx, building int64, u Update) {
	tx.Exec("INSERT INTO arge_updates (building_id, month, digest, at) VALUES (?, ?, ?, ?) "+db.Replacing("building_id, month", "digest, at"),
		building, u.Month, u.Digest, u.At.Unix())
}
