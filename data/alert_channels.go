package data

import (
	"context"
	"strings"
	"time"
)

const sealedChannel purpose = "alert channel"

// AlertChannel is a way by which alerts go out.
type AlertChannel struct {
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

// AddAlertChannel adds a channel. It gets what opens and closes from now on.
func (s *Store) AddAlertChannel(ctx context.Context, name string, settings []byte) error {
	name, err := cleanLabel("name", name)
	if err != nil {
		return err
	}
	// The API has the name in a path, where "." and ".." mean something else.
	if strings.Trim(name, "./") == "" {
		return refuse(ErrInvalid, "a channel needs a name, of more than dots and slashes")
	}
	return s.write(ctx, func(ctx context.Context, tx db) error {
		added, err := tx.change(ctx, `INSERT INTO alert_channels (name, sealed, sent_up_to)
			VALUES (?, ?, (SELECT COALESCE(MAX(id), 0) FROM alert_events)) ON CONFLICT DO NOTHING`,
			name, s.sealer.seal(sealedChannel, settings))
		if err != nil {
			return err
		}
		if added == 0 {
			return refuse(ErrExists, "there is already a channel %q", name)
		}
		return audit(ctx, tx, "add alert channel", name, "")
	})
}

// ReplaceAlertChannel gives a channel other settings. What waits for it is kept, and tried again at once.
func (s *Store) ReplaceAlertChannel(ctx context.Context, name string, settings []byte) error {
	// With no event to try, nothing else would take away the report of an address that has now been corrected.
	return s.changeChannel(ctx, "change alert channel", name, `UPDATE alert_channels SET sealed = ?,
		due_at = CASE WHEN failures > 0 THEN 0 ELSE due_at END, backlogs_due_at = 0, missed = '',
		failures = CASE WHEN `+eventsWait+` THEN failures ELSE 0 END, failure = CASE WHEN `+eventsWait+` THEN failure ELSE '' END`,
		s.sealer.seal(sealedChannel, settings))
}

// RemoveAlertChannel removes a channel, and with it what waits to be sent there.
func (s *Store) RemoveAlertChannel(ctx context.Context, name string) error {
	return s.changeChannel(ctx, "remove alert channel", name, "DELETE FROM alert_channels")
}

func (s *Store) changeChannel(ctx context.Context, action, name, statement string, args ...any) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		changed, err := tx.change(ctx, statement+" WHERE name = ?", append(args, name)...)
		if err != nil {
			return err
		}
		if changed == 0 {
			return refuse(ErrNotFound, "there is no channel %q", name)
		}
		return audit(ctx, tx, action, name, "")
	})
}

// AlertChannels returns the channels by name.
func (s *Store) AlertChannels(ctx context.Context) ([]AlertChannel, error) {
	return collect(ctx, s.reader, func(r row) (c AlertChannel, err error) {
		if err := r.Scan(&c.Name, &c.Settings, &c.Waiting, unixTime{&c.Sent}, &c.Failures, &c.Failure); err != nil {
			return c, err
		}
		c.Settings, err = s.sealer.open(sealedChannel, c.Settings)
		return c, err
	}, `SELECT name, sealed,
		(SELECT COUNT(*) FROM alert_events WHERE id > COALESCE((SELECT MIN(b.sent_up_to) FROM alert_backlogs b WHERE b.channel_id = c.id), c.sent_up_to)),
		sent_at, failures, failure FROM alert_channels c ORDER BY name`)
}
