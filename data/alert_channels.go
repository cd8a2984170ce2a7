package data

import (
	"context"
	"errors"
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
	return s.changeChannel(ctx, "change alert channel", name,
		"UPDATE alert_channels SET sealed = ?, due_at = CASE WHEN failures > 0 THEN 0 ELSE due_at END", s.sealer.seal(sealedChannel, settings))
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
	}, `SELECT name, sealed, (SELECT COUNT(*) FROM alert_events WHERE id > sent_up_to), sent_at, failures, failure
		FROM alert_channels ORDER BY name`)
}

// AlertEvent is the opening or the closing of an alert.
type AlertEvent struct {
	ID      int64
	Closing bool
	Alert   Alert
}

// AlertDelivery is a node's turn to send a channel's oldest events.
type AlertDelivery struct {
	Settings []byte
	Events   []AlertEvent
	// Failures counts the turns that have failed in a row before this one.
	Failures      int
	channel, turn int64
}

// ClaimAlertDelivery takes up to limit of a channel's waiting events, and keeps other nodes off the channel until
// the given time. It gives ErrNotFound if nothing is due now.
func (s *Store) ClaimAlertDelivery(ctx context.Context, name string, now, until time.Time, limit int) (*AlertDelivery, error) {
	const due = " WHERE name = ? AND due_at <= ? AND EXISTS (SELECT 1 FROM alert_events e WHERE e.id > sent_up_to)"
	var d AlertDelivery
	// Looking first spares an idle server a write.
	if err := s.reader.row(ctx, "SELECT id FROM alert_channels"+due, name, now.Unix()).Scan(&d.channel); err != nil {
		return nil, err
	}
	var sentUpTo int64
	err := s.write(ctx, func(ctx context.Context, tx db) error {
		return tx.row(ctx, "UPDATE alert_channels SET due_at = ?, turn = turn + 1"+due+" RETURNING id, turn, sealed, failures, sent_up_to",
			until.Unix(), name, now.Unix()).Scan(&d.channel, &d.turn, &d.Settings, &d.Failures, &sentUpTo)
	})
	if err != nil {
		return nil, err
	}
	var unsealed error
	d.Settings, unsealed = s.sealer.open(sealedChannel, d.Settings)
	d.Events, err = collect(ctx, s.reader, func(r row) (e AlertEvent, err error) {
		e.Alert, err = scanAlert(r, &e.ID, &e.Closing)
		return e, err
	}, "SELECT "+alertColumns+", e.id, e.closing FROM alert_events e JOIN alerts a ON a.id = e.alert_id"+alertSubjects+
		" WHERE e.id > ? ORDER BY e.id LIMIT ?", sentUpTo, limit)
	return &d, errors.Join(err, unsealed)
}

// SettleAlertDelivery ends a turn in which the first sent events went out. The rest are due at next;
// failure says why they did not go, or is empty.
func (s *Store) SettleAlertDelivery(ctx context.Context, d *AlertDelivery, sent int, failure string, next time.Time) error {
	failures := 0
	if failure != "" {
		failures = d.Failures + 1
	}
	return s.write(ctx, func(ctx context.Context, tx db) error {
		if sent > 0 {
			last := d.Events[sent-1].ID
			err := tx.exec(ctx, "UPDATE alert_channels SET sent_up_to = ?, sent_at = ? WHERE id = ? AND sent_up_to < ?",
				last, time.Now().Unix(), d.channel, last)
			if err != nil {
				return err
			}
		}
		return tx.exec(ctx, "UPDATE alert_channels SET due_at = ?, failures = ?, failure = ? WHERE id = ? AND turn = ?",
			next.Unix(), failures, failure, d.channel, d.turn)
	})
}
