package data

import (
	"context"
	"errors"
	"math"
	"time"
)

// eventsWait is a condition on a row of alert_channels.
const eventsWait = "EXISTS (SELECT 1 FROM alert_events e WHERE e.id > sent_up_to)"

// AlertEvent is the opening or the closing of an alert.
type AlertEvent struct {
	ID      int64
	Closing bool
	Alert   Alert
}

// AlertDelivery is a node's turn to send a channel's oldest events.
type AlertDelivery struct {
	Settings []byte
	// Events are those after the id SentUpTo. There may be none while there are backlogs.
	Events   []AlertEvent
	SentUpTo int64
	// Backlogs and Missed are the sender's to change, and are stored when the turn is settled.
	Backlogs []AlertBacklog
	// Missed says which recipients were refused the latest message for good, and why.
	Missed string
	// Failures counts the turns that have failed in a row before this one.
	Failures      int
	channel, turn int64
}

// AlertBacklog is what one recipient has missed while the channel's others went on.
type AlertBacklog struct {
	Recipient string
	// Events are the oldest of those after the id SentUpTo that the others have.
	Events   []AlertEvent
	SentUpTo int64
}

// ClaimAlertDelivery takes up to limit of a channel's waiting events, and keeps other nodes off the channel until
// the given time. It gives ErrNotFound if nothing is due now.
func (s *Store) ClaimAlertDelivery(ctx context.Context, name string, now, until time.Time, limit int) (*AlertDelivery, error) {
	const due = " WHERE name = ? AND due_at <= ? AND (" + eventsWait + " OR backlogs_due_at <= ? AND id IN (SELECT channel_id FROM alert_backlogs))"
	var d AlertDelivery
	// Looking first spares an idle server a write.
	if err := s.reader.row(ctx, "SELECT id FROM alert_channels"+due, name, now.Unix(), now.Unix()).Scan(&d.channel); err != nil {
		return nil, err
	}
	err := s.write(ctx, func(ctx context.Context, tx db) error {
		return tx.row(ctx, "UPDATE alert_channels SET due_at = ?, turn = turn + 1"+due+" RETURNING id, turn, sealed, failures, sent_up_to, missed",
			until.Unix(), name, now.Unix(), now.Unix()).Scan(&d.channel, &d.turn, &d.Settings, &d.Failures, &d.SentUpTo, &d.Missed)
	})
	if err != nil {
		return nil, err
	}
	var unsealed error
	d.Settings, unsealed = s.sealer.open(sealedChannel, d.Settings)
	if d.Events, err = s.alertEvents(ctx, d.SentUpTo, math.MaxInt64, limit); err == nil {
		err = s.readBacklogs(ctx, &d, limit)
	}
	return &d, errors.Join(err, unsealed)
}

func (s *Store) alertEvents(ctx context.Context, after, upTo int64, limit int) ([]AlertEvent, error) {
	return collect(ctx, s.reader, func(r row) (e AlertEvent, err error) {
		e.Alert, err = scanAlert(r, &e.ID, &e.Closing)
		return e, err
	}, "SELECT "+alertColumns+", e.id, e.closing FROM alert_events e JOIN alerts a ON a.id = e.alert_id"+alertSubjects+
		" WHERE e.id > ? AND e.id <= ? ORDER BY e.id LIMIT ?", after, upTo, limit)
}

func (s *Store) readBacklogs(ctx context.Context, d *AlertDelivery, limit int) (err error) {
	d.Backlogs, err = collect(ctx, s.reader, func(r row) (b AlertBacklog, err error) {
		err = r.Scan(&b.Recipient, &b.SentUpTo)
		return b, err
	}, "SELECT recipient, sent_up_to FROM alert_backlogs WHERE channel_id = ? ORDER BY recipient", d.channel)
	for i := 0; i < len(d.Backlogs) && err == nil; i++ {
		d.Backlogs[i].Events, err = s.alertEvents(ctx, d.Backlogs[i].SentUpTo, d.SentUpTo, limit)
	}
	return err
}

// SettleAlertDelivery ends a turn in which the first sent events went out. The rest, and the backlogs, are due at next;
// failure says why they did not go, or is empty.
func (s *Store) SettleAlertDelivery(ctx context.Context, d *AlertDelivery, sent int, failure string, next time.Time) error {
	failures := 0
	if failure != "" {
		failures = d.Failures + 1
	}
	due := next.Unix()
	if sent == len(d.Events) {
		due = 0 // new events do not wait for a backlog
	}
	return s.write(ctx, func(ctx context.Context, tx db) error {
		if sent > 0 {
			last := d.Events[sent-1].ID
			tx.post("UPDATE alert_channels SET sent_up_to = ?, sent_at = ? WHERE id = ? AND sent_up_to < ?",
				last, time.Now().Unix(), d.channel, last)
		}
		ours, err := tx.change(ctx, `UPDATE alert_channels SET due_at = ?, backlogs_due_at = ?, failures = ?, failure = ?, missed = ?
			WHERE id = ? AND turn = ?`, due, next.Unix(), failures, failure, d.Missed, d.channel, d.turn)
		if err != nil || ours == 0 {
			return err
		}
		tx.post("DELETE FROM alert_backlogs WHERE channel_id = ?", d.channel)
		for _, b := range d.Backlogs {
			tx.post("INSERT INTO alert_backlogs (channel_id, recipient, sent_up_to) VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
				d.channel, b.Recipient, b.SentUpTo)
		}
		return nil
	})
}
