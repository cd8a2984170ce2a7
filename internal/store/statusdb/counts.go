// Package statusdb reads across the other areas: totals, and how gateways and uploads are doing. It writes nothing.
package statusdb

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/uploaddb"
)

// Counts are the store's totals.
type Counts struct {
	Gateways int64 `json:"gateways"`
	Meters   int64 `json:"meters"`
	Uploads  int64 `json:"uploads"`
	Frames   int64 `json:"frames"`
	Readings int64 `json:"readings"`
	// Pending is the work that can be done now, not what waits for a key or an IV.
	Pending int64 `json:"pending"`
}

// Totals returns the totals of one moment, without scanning a big table.
func Totals(ctx context.Context, d db.Reader) (Counts, error) {
	var c Counts
	err := d.Row(ctx, `SELECT
		(SELECT value FROM counters WHERE name = ?),
		(SELECT value FROM counters WHERE name = ?),
		(SELECT value FROM counters WHERE name = ?),
		COALESCE(SUM(frames), 0), COALESCE(SUM(readings), 0), `+uploaddb.PendingWork+` FROM days`,
		string(counterdb.Gateways), string(counterdb.Meters), string(counterdb.Uploads),
	).Scan(&c.Gateways, &c.Meters, &c.Uploads, &c.Frames, &c.Readings, &c.Pending)
	return c, err
}
