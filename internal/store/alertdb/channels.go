package alertdb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/outletdb"
)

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
	latest, err := LatestEvent(ctx, tx)
	if err != nil {
		return false, err
	}
	id, err := outletdb.Add(ctx, tx, outletdb.AlertChannel, name, settings, latest)
	return id != 0, err
}

// ChangeChannel gives a channel other settings, and reports whether there is one. What waits for it is kept, and is due at once.
func ChangeChannel(ctx context.Context, tx db.Tx, name string, settings []byte) (bool, error) {
	const named = " WHERE kind = ? AND name = ?"
	tx.Exec("UPDATE outlets SET backlogs_due_at = 0, missed = ''"+named, string(outletdb.AlertChannel), db.Storable(name))
	// With no event to try, nothing else would take away the report of an address that has now been corrected.
	tx.Exec("UPDATE outlets SET failures = 0, failure = '', failing_since = NULL"+named+" AND NOT "+eventsWait, string(outletdb.AlertChannel), db.Storable(name))
	return outletdb.Change(ctx, tx, outletdb.AlertChannel, name, settings)
}

// Channels returns the channels by name.
func Channels(ctx context.Context, d db.Reader) ([]Channel, error) {
	outlets, err := outletdb.List(ctx, d, outletdb.AlertChannel)
	var channels []Channel
	for i := 0; i < len(outlets) && err == nil; i++ {
		o := outlets[i]
		c := Channel{Name: o.Name, Settings: o.Settings, Sent: o.Sent, Failures: o.Failures, Failure: o.Failure}
		err = d.Row(ctx, "SELECT COUNT(*) FROM alert_events WHERE id > COALESCE((SELECT MIN(sent_up_to) FROM recipient_backlogs WHERE outlet_id = ?), ?)",
			o.ID, o.SentUpTo).Scan(&c.Waiting)
		channels = append(channels, c)
	}
	return channels, err
}
