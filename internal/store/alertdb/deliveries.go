package alertdb

import (
	"cmp"
	"context"
	"math"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/outletdb"
)

// eventsWait is a condition on a row of outlets.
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
	Failures int
	turn     *outletdb.Turn
}

// Backlog is what one recipient has missed while the channel's others went on.
type Backlog struct {
	Recipient string
	// Events are the oldest of those after the id SentUpTo that the others have.
	Events   []Event
	SentUpTo int64
}

// ChannelWaits reports whether a channel has events to send, or a backlog whose time has come.
func ChannelWaits(ctx context.Context, d db.Reader, channel outletdb.Outlet, now time.Time) (bool, error) {
	return db.ScanValue[bool](d.Row(ctx, "SELECT EXISTS (SELECT 1 FROM outlets WHERE id = ? AND ("+eventsWait+
		" OR backlogs_due_at <= ? AND id IN (SELECT outlet_id FROM recipient_backlogs)))", channel.ID, now.Unix()))
}

// ReadDelivery returns up to limit of the events that wait for a channel whose turn it is.
func ReadDelivery(ctx context.Context, d db.Reader, turn *outletdb.Turn, limit int) (_ *Delivery, err error) {
	delivery := &Delivery{Settings: turn.Settings, SentUpTo: turn.SentUpTo, Failures: turn.Failures, turn: turn}
	if err := d.Row(ctx, "SELECT missed FROM outlets WHERE id = ?", turn.ID).Scan(&delivery.Missed); err != nil {
		return nil, err
	}
	if delivery.Events, err = Events(ctx, d, turn.SentUpTo, math.MaxInt64, limit); err != nil {
		return nil, err
	}
	delivery.Backlogs, err = db.Collect(ctx, d, func(r db.Row) (b Backlog, err error) {
		err = r.Scan(&b.Recipient, &b.SentUpTo)
		return b, err
	}, "SELECT recipient, sent_up_to FROM recipient_backlogs WHERE outlet_id = ? ORDER BY recipient", turn.ID)
	for i := 0; i < len(delivery.Backlogs) && err == nil; i++ {
		delivery.Backlogs[i].Events, err = Events(ctx, d, delivery.Backlogs[i].SentUpTo, turn.SentUpTo, limit)
	}
	return delivery, err
}

// LatestEvent returns the id of the newest event, or 0.
func LatestEvent(ctx context.Context, d db.Reader) (int64, error) {
	return db.ScanValue[int64](d.Row(ctx, "SELECT COALESCE(MAX(id), 0) FROM alert_events"))
}

// Events returns the first limit of the events between two ids, the second included.
func Events(ctx context.Context, d db.Reader, after, upTo int64, limit int) ([]Event, error) {
	return db.Collect(ctx, d, func(r db.Row) (e Event, err error) {
		e.Alert, err = scanAlert(r, &e.ID, &e.Closing)
		return e, err
	}, "SELECT "+alertColumns+", e.id, e.closing FROM alert_events e JOIN alerts a ON a.id = e.alert_id"+alertSubjects+
		" WHERE e.id > ? AND e.id <= ? ORDER BY e.id LIMIT ?", after, upTo, limit)
}

// NoteSent has the end of the turn store that the first sent events went out, and the backlogs.
func NoteSent(delivery *Delivery, sent int) {
	turn := delivery.turn
	turn.Failures = delivery.Failures
	turn.OnSettle = func(tx db.Tx, ours bool, next time.Time) {
		if sent > 0 {
			turn.Advance(tx, delivery.Events[sent-1].ID)
		}
		if !ours {
			return
		}
		if sent == len(delivery.Events) {
			outletdb.Wake(tx, turn.ID) // new events do not wait for a backlog
		}
		tx.Exec("UPDATE outlets SET backlogs_due_at = ?, missed = ? WHERE id = ?", next.Unix(), delivery.Missed, turn.ID)
		tx.Exec("DELETE FROM recipient_backlogs WHERE outlet_id = ?", turn.ID)
		for _, b := range delivery.Backlogs {
			tx.Exec("INSERT INTO recipient_backlogs (outlet_id, recipient, sent_up_to) VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
				turn.ID, b.Recipient, b.SentUpTo)
		}
	}
}

// ClaimDelivery is for a program that sends by itself. It takes up to limit of a channel's waiting events, and keeps
// other nodes off the channel until the given time. It gives ErrNotFound if nothing is due now.
func ClaimDelivery(ctx context.Context, d *db.DB, name string, now, until time.Time, limit int) (*Delivery, error) {
	channel, err := outletdb.Find(ctx, d, outletdb.AlertChannel, name)
	if err != nil {
		return nil, err
	}
	if waits, err := ChannelWaits(ctx, d, channel, now); !waits || !channel.Free(now) {
		return nil, cmp.Or(err, refusal.ErrNotFound)
	}
	turn, err := outletdb.Claim(ctx, d, channel, now, until)
	if err != nil {
		return nil, err
	}
	return ReadDelivery(ctx, d, turn, limit)
}

// SettleDelivery ends such a turn, in which the first sent events went out. The rest, and the backlogs, are due at next;
// failure says why they did not go, or is empty.
func SettleDelivery(ctx context.Context, d *db.DB, delivery *Delivery, sent int, failure string, next time.Time) error {
	if delivery.turn == nil {
		return nil // it was never claimed
	}
	NoteSent(delivery, sent)
	return delivery.turn.Settle(ctx, d, failure, next)
}
