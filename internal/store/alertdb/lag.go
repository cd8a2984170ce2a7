package alertdb

import (
	"context"
	"time"

	"amrftp/internal/db"
)

// Unsent returns how many events a channel's slowest recipient has not got, and the time of the oldest, if any.
func Unsent(ctx context.Context, d db.Reader, channel int64) (events int64, oldest time.Time, err error) {
	err = d.Row(ctx, `SELECT COUNT(*), MIN(CASE WHEN e.closing THEN a.closed_at ELSE a.opened_at END)
		FROM alert_events e JOIN alerts a ON a.id = e.alert_id
		WHERE e.id > (SELECT MIN(sent_up_to) FROM (SELECT sent_up_to FROM outlets WHERE id = ?
			UNION ALL SELECT sent_up_to FROM recipient_backlogs WHERE outlet_id = ?) places)`, channel, channel).Scan(&events, db.Time(&oldest))
	return events, oldest, err
}
