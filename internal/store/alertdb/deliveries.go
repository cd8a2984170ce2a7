package alertdb

import (
	"context"
	"errors"
	"math"
	"time"

	"amrftp/internal/db"
)

// eventsWait is a condition on a row of alert_channels.
const eventsWait = "EXISTS (SELECT 1 FROM alert_events e WHERE e.id > sent_up_to)"

// Event is the opening or the closing of an alert.
type Event struct {
	ID      int64
	Closing bool
	Alert   Alert
}

// Delivery is a node's turn to send a channel's oldest events.
type Delivery struct {
	Settings []byte
	// Events are those after the id SentUpTo. There may be none while there are backlogs.
	Events   []Event
	SentUpTo int64
	// Backlogs and Missed are the sender's to change, and are stored when the turn is settled.
	Backlogs []Backlog
	// Missed says which recipients were refused the latest message for good, and why.
	Missed string
	// Failures counts the turns that have failed in a row before this one.
	Failures      int
	channel, turn int64
}

// Backlog is what one recipient has missed while the channel's others went on.
type Backlog struct {
	Recipient string
	// Events are the oldest of those after the id SentUpTo that the others have.
	Events   []Event
	SentUpTo int64
}

// ClaimDelivery takes up to limit of a channel's waiting events, and keeps other nodes off the channel until
// the given time. It gives ErrNotFound if nothing is due now.
func ClaimDelivery(ctx context.Context, d *db.DB, name string, now, until time.Time, limit int) (*Delivery, error) {
	const due = " WHERE name = ? AND due_at <= ? AND (" + eventsWait + " OR backlogs_due_at <= ? AND id IN (SELECT channel_id FROM alert_backlogs))"
	var delivery Delivery
	// Looking first spares an idle server a write.
	if err := d.Row(ctx, "SELECT id FROM alert_channels"+due, name, now.Unix(), now.Unix()).Scan(&delivery.channel); err != nil {
		return nil, err
	}
	err := d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		return tx.Row(ctx, "UPDATE alert_channels SET due_at = ?, turn = turn + 1"+due+" RETURNING id, turn, sealed, failures, sent_up_to, missed",
			until.Unix(), name, now.Unix(), now.Unix()).Scan(&delivery.channel, &delivery.turn, &delivery.Settings, &delivery.Failures, &delivery.SentUpTo, &delivery.Missed)
	})
	if err != nil {
		return nil, err
	}
	var undecrypted error
	delivery.Settings, undecrypted = d.Decrypt(channelSettings, delivery.Settings)
	if delivery.Events, err = alertEvents(ctx, d, delivery.SentUpTo, math.MaxInt64, limit); err == nil {
		err = readBacklogs(ctx, d, &delivery, limit)
	}
	return &delivery, errors.Join(err, undecrypted)
}

func alertEvents(ctx context.Context, d db.Reader, after, upTo int64, limit int) ([]Event, error) {
	return db.Collect(ctx, d, func(r db.Row) (e Event, err error) {
		e.Alert, err = scanAlert(r, &e.ID, &e.Closing)
		return e, err
	}, "SELECT "+alertColumns+", e.id, e.closing FROM alert_events e JOIN alerts a ON a.id = e.alert_id"+alertSubjects+
		" WHERE e.id > ? AND e.id <= ? ORDER BY e.id LIMIT ?", after, upTo, limit)
}

func readBacklogs(ctx context.Context, d db.Reader, delivery *Delivery, limit int) (err error) {
	delivery.Backlogs, err = db.Collect(ctx, d, func(r db.Row) (b Backlog, err error) {
		err = r.Scan(&b.Recipient, &b.SentUpTo)
		return b, err
	}, "SELECT recipient, sent_up_to FROM alert_backlogs WHERE channel_id = ? ORDER BY recipient", delivery.channel)
	for i := 0; i < len(delivery.Backlogs) && err == nil; i++ {
		delivery.Backlogs[i].Events, err = alertEvents(ctx, d, delivery.Backlogs[i].SentUpTo, delivery.SentUpTo, limit)
	}
	return err
}

// SettleDelivery ends a turn in which the first sent events went out. The rest, and the backlogs, are due at next;
// failure says why they did not go, or is empty.
func SettleDelivery(ctx context.Context, d *db.DB, delivery *Delivery, sent int, failure string, next time.Time) error {
	failures := 0
	if failure != "" {
		failures = delivery.Failures + 1
	}
	due := next.Unix()
	if sent == len(delivery.Events) {
		due = 0 // new events do not wait for a backlog
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if sent > 0 {
			last := delivery.Events[sent-1].ID
			tx.Exec("UPDATE alert_channels SET sent_up_to = ?, sent_at = ? WHERE id = ? AND sent_up_to < ?",
				last, time.Now().Unix(), delivery.channel, last)
		}
		ours, err := tx.Affected(ctx, `UPDATE alert_channels SET due_at = ?, backlogs_due_at = ?, failures = ?, failure = ?, missed = ?
			WHERE id = ? AND turn = ?`, due, next.Unix(), failures, failure, delivery.Missed, delivery.channel, delivery.turn)
		if err != nil || ours == 0 {
			return err
		}
		tx.Exec("DELETE FROM alert_backlogs WHERE channel_id = ?", delivery.channel)
		for _, b := range delivery.Backlogs {
			tx.Exec("INSERT INTO alert_backlogs (channel_id, recipient, sent_up_to) VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
				delivery.channel, b.Recipient, b.SentUpTo)
		}
		return nil
	})
}
