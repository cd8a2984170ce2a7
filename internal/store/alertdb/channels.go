package alertdb

import (
	"context"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/oneline"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
)

const sealedChannel db.Purpose = "alert channel"

// Channel is a way by which alerts go out.
type Channel struct {
	Name string
	// Settings are the sender's own business. They are stored sealed.
	Settings []byte
	// Waiting counts the events that are still to be sent, and Sent is when one last was.
	Waiting int64
	Sent    time.Time
	// Failures counts the tries that have failed in a row, and Failure says why the last one did.
	Failures int
	Failure  string
}

// AddChannel adds a channel. It gets what opens and closes from now on.
func AddChannel(ctx context.Context, d *db.DB, name string, settings []byte) error {
	name, err := oneline.Clean("name", name)
	if err != nil {
		return err
	}
	// The API has the name in a path, where "." and ".." mean something else.
	if strings.Trim(name, "./") == "" {
		return refusal.Errorf(refusal.ErrInvalid, "a channel needs a name, of more than dots and slashes")
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		added, err := tx.Affected(ctx, `INSERT INTO alert_channels (name, sealed, sent_up_to)
			VALUES (?, ?, (SELECT COALESCE(MAX(id), 0) FROM alert_events)) ON CONFLICT DO NOTHING`,
			name, tx.Encrypt(sealedChannel, settings))
		if err != nil {
			return err
		}
		if added == 0 {
			return refusal.Errorf(refusal.ErrExists, "there is already a channel %q", name)
		}
		auditdb.Record(ctx, tx, "add alert channel", name, "")
		return nil
	})
}

// ReplaceChannel gives a channel other settings. What waits for it is kept, and tried again at once.
func ReplaceChannel(ctx context.Context, d *db.DB, name string, settings []byte) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		// With no event to try, nothing else would take away the report of an address that has now been corrected.
		return changeChannel(ctx, tx, "change alert channel", name, `UPDATE alert_channels SET sealed = ?,
		due_at = CASE WHEN failures > 0 THEN 0 ELSE due_at END, backlogs_due_at = 0, missed = '',
		failures = CASE WHEN `+eventsWait+` THEN failures ELSE 0 END, failure = CASE WHEN `+eventsWait+` THEN failure ELSE '' END`,
			tx.Encrypt(sealedChannel, settings))
	})
}

// RemoveChannel removes a channel, and with it what waits to be sent there.
func RemoveChannel(ctx context.Context, d *db.DB, name string) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		return changeChannel(ctx, tx, "remove alert channel", name, "DELETE FROM alert_channels")
	})
}

func changeChannel(ctx context.Context, tx db.Tx, action, name, statement string, args ...any) error {
	changed, err := tx.Affected(ctx, statement+" WHERE name = ?", append(args, name)...)
	if err != nil {
		return err
	}
	if changed == 0 {
		return refusal.Errorf(refusal.ErrNotFound, "there is no channel %q", name)
	}
	auditdb.Record(ctx, tx, action, name, "")
	return nil
}

// Channels returns the channels by name.
func Channels(ctx context.Context, d db.Reader) ([]Channel, error) {
	return db.Collect(ctx, d, func(r db.Row) (c Channel, err error) {
		if err := r.Scan(&c.Name, &c.Settings, &c.Waiting, db.Time(&c.Sent), &c.Failures, &c.Failure); err != nil {
			return c, err
		}
		c.Settings, err = d.Decrypt(sealedChannel, c.Settings)
		return c, err
	}, `SELECT name, sealed,
		(SELECT COUNT(*) FROM alert_events WHERE id > COALESCE((SELECT MIN(b.sent_up_to) FROM alert_backlogs b WHERE b.channel_id = c.id), c.sent_up_to)),
		sent_at, failures, failure FROM alert_channels c ORDER BY name`)
}
