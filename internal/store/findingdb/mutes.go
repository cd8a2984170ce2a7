package findingdb

import (
	"context"
	"time"

	"amrftp/internal/db"
)

// Mute keeps a point from raising an alert for a stopped meter until some time.
type Mute struct {
	PointID int64
	Until   time.Time
	// UnusualUse also mutes the alert for that.
	UnusualUse bool
	Note       string
}

// SetMute stores a point's mute, in place of any that it has.
func SetMute(tx db.Tx, m Mute) {
	tx.Exec("INSERT INTO mutes (point_id, until_at, unusual_use, note) VALUES (?, ?, ?, ?) "+db.Replacing("point_id", "until_at, unusual_use, note"),
		m.PointID, m.Until.Unix(), m.UnusualUse, m.Note)
}

// DeleteMute ends a point's mute, and reports whether it had one that still held.
func DeleteMute(ctx context.Context, tx db.Tx, pointID int64, now time.Time) (bool, error) {
	deleted, err := tx.Affected(ctx, "DELETE FROM mutes WHERE point_id = ? AND until_at > ?", pointID, now.Unix())
	return deleted > 0, err
}

// Mutes returns those that hold now, in the order of their points. With ids, it returns only those of these points.
func Mutes(ctx context.Context, d db.Reader, now time.Time, pointIDs ...int64) ([]Mute, error) {
	var c db.Conditions
	if c.And("until_at > ?", now.Unix()); len(pointIDs) > 0 {
		c.And("point_id "+db.InList, pointIDs)
	}
	return db.Collect(ctx, d, func(r db.Row) (m Mute, err error) {
		err = r.Scan(&m.PointID, db.Time(&m.Until), &m.UnusualUse, &m.Note)
		return m, err
	}, "SELECT point_id, until_at, unusual_use, note FROM mutes"+c.Where()+" ORDER BY point_id", c.Args...)
}
