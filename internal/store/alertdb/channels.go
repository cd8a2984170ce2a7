package alertdb

import (
	"context"
	"time"

	"amrftp/internal/db"
)

const channelSettings db.Purpose = "alert channel"

// Channel is a way by which alerts go out.
type Channel struct {
	Name string
	// Settings are the sender's own business. They are stored encrypted.
	Settings []byte
	// Waiting counts the events that are still to be sent, and Sent is when one last was.
	Waiting int64
	Sent    time.Time
	// Failures counts the tries that have failed in a row, and Failure says why the last one did.
	Failures int
	Failure  string
}

// AddChannel adds a channel, which gets what opens and closes from now on. It reports false if the name is taken.
func AddChannel(ctx context.Context, tx db.Tx, name string, settings []byte) (bool, error) {
	added, err := tx.Affected(ctx, `INSERT INTO alert_channels (name, sealed, sent_up_to)
		VALUES (?, ?, (SELECT COALESCE(MAX(id), 0) FROM alert_events)) ON CONFLICT DO NOTHING`,
		name, tx.Encrypt(channelSettings, settings))
	return added > 0, err
}

// ChangeChannel gives a channel other settings, and reports whether there is one. What waits for it is kept, and is due at once.
func ChangeChannel(ctx context.Context, tx db.Tx, name string, settings []byte) (bool, error) {
	// With no event to try, nothing else would take away the report of an address that has now been corrected.
	changed, err := tx.Affected(ctx, `UPDATE alert_channels SET sealed = ?,
		due_at = CASE WHEN failures > 0 THEN 0 ELSE due_at END, backlogs_due_at = 0, missed = '',
		failures = CASE WHEN `+eventsWait+` THEN failures ELSE 0 END, failure = CASE WHEN `+eventsWait+` THEN failure ELSE '' END
		WHERE name = ?`, tx.Encrypt(channelSettings, settings), db.Storable(name))
	return changed > 0, err
}

// RemoveChannel removes a channel with what waits for it, and reports whether there was one.
func RemoveChannel(ctx context.Context, tx db.Tx, name string) (bool, error) {
	removed, err := tx.Affected(ctx, "DELETE FROM alert_channels WHERE name = ?", db.Storable(name))
	return removed > 0, err
}

// Channels returns the channels by name.
func Channels(ctx context.Context, d db.Reader) ([]Channel, error) {
	return db.Collect(ctx, d, func(r db.Row) (c Channel, err error) {
		if err := r.Scan(&c.Name, &c.Settings, &c.Waiting, db.Time(&c.Sent), &c.Failures, &c.Failure); err != nil {
			return c, err
		}
		c.Settings, err = d.Decrypt(channelSettings, c.Settings)
		return c, err
	}, `SELECT name, sealed,
		(SELECT COUNT(*) FROM alert_events WHERE id > COALESCE((SELECT MIN(b.sent_up_to) FROM alert_backlogs b WHERE b.channel_id = c.id), c.sent_up_to)),
		sent_at, failures, failure FROM alert_channels c ORDER BY name`)
}
