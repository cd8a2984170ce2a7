package meterdb

import (
	"context"
	"time"

	"amrftp/internal/db"
)

// Unread counts meters that one source heard last, and whose last readings lie in one hour.
type Unread struct {
	GatewayID int64
	Hour      time.Time
	// Meters leaves out the ignored ones, and those that are counted as SwappedOut.
	Meters, SwappedOut int64
}

// CountUnread counts the meters that have not been read since a time, and all those that some sources heard last.
func CountUnread(ctx context.Context, d db.Reader, since time.Time, sources []int64, now time.Time) ([]Unread, error) {
	return db.Collect(ctx, d, func(r db.Row) (u Unread, err error) {
		var hour, all int64
		err = r.Scan(&u.GatewayID, &hour, &all, &u.Meters)
		u.Hour, u.SwappedOut = time.Unix(hour*3600, 0), all-u.Meters
		return u, err
	}, "SELECT s.gateway_id, ("+lastRead+`) / 3600, COUNT(*), COUNT(*) - COUNT(gone.meter_id)
		FROM meter_status s LEFT JOIN (`+swappedOut+`) gone ON gone.meter_id = s.meter_id
		WHERE (`+lastRead+" < ? OR s.gateway_id "+db.InList+") AND "+notIgnored+" GROUP BY 1, 2", now.Unix(), now.Unix(), since.Unix(), sources)
}

// swappedOut selects the meters that have left their last point, and takes the present time twice. Unlike IsWatched, it
// costs no lookup for each meter when a whole fleet is late.
const swappedOut = `SELECT DISTINCT p.meter_id FROM placements p WHERE p.until_at <= ? AND NOT EXISTS (
	SELECT 1 FROM placements q WHERE q.number = p.number AND q.meter_id = p.meter_id AND (q.until_at IS NULL OR q.until_at > ?))`
