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
	}, "SELECT s.gateway_id, ("+lastRead+`) / 3600, COUNT(*), COUNT(*) FILTER (WHERE EXISTS (SELECT 1 FROM meters m WHERE m.id = s.meter_id AND `+IsWatched+`))
		FROM meter_status s WHERE (`+lastRead+" < ? OR s.gateway_id "+db.InList+") AND "+notIgnored+" GROUP BY 1, 2", now.Unix(), since.Unix(), sources)
}
