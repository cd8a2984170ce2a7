// Package outletdb stores the ways by which things go out to other systems: how far each has got, how it is doing, and
// which node is sending.
package outletdb

import (
	"context"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

// Kind says what goes out. It is stored, and is also the purpose under which the settings are encrypted.
type Kind string

// The kinds. Each has names of its own.
const (
	AlertChannel Kind = "alert channel"
	Delivery     Kind = "delivery"
	Broker       Kind = "MQTT broker"
)

// Outlet is one receiver.
type Outlet struct {
	ID   int64
	Kind Kind
	Name string
	// Settings are the sender's own business. They are stored encrypted.
	Settings []byte
	// SentUpTo is its place in its queue, and Sent is when something last went out.
	SentUpTo int64
	Sent     time.Time
	// Failures counts the turns that have failed in a row, the first at FailingSince. Failure says why the last one did.
	Failures     int
	FailingSince time.Time
	Failure      string

	sealed         []byte
	due, heldUntil int64
	unpaused       bool
}

// Free reports whether its pause is over and no node is sending.
func (o Outlet) Free(now time.Time) bool { return max(o.due, o.heldUntil) <= now.Unix() }

// Unpaused returns the outlet for a turn that a person has asked for, which does not wait for the pause after a failure.
func (o Outlet) Unpaused() Outlet {
	o.due, o.unpaused = 0, true
	return o
}

const columns = "id, kind, name, sealed, sent_up_to, sent_at, failures, failing_since, failure, due_at, held_until"

// scan reads columns, and then more.
func scan(d db.Reader, r db.Row, more ...any) (o Outlet, err error) {
	err = r.Scan(append([]any{&o.ID, &o.Kind, &o.Name, &o.sealed, &o.SentUpTo, db.Time(&o.Sent), &o.Failures, db.Time(&o.FailingSince),
		&o.Failure, &o.due, &o.heldUntil}, more...)...)
	if err == nil {
		o.Settings, err = d.Decrypt(db.Purpose(o.Kind), o.sealed)
	}
	return o, err
}

// List returns the outlets of a kind by name.
func List(ctx context.Context, d db.Reader, kind Kind) ([]Outlet, error) {
	return db.Collect(ctx, d, func(r db.Row) (Outlet, error) { return scan(d, r) },
		"SELECT "+columns+" FROM outlets WHERE kind = ? ORDER BY name", string(kind))
}

// Find returns one outlet, or ErrNotFound.
func Find(ctx context.Context, d db.Reader, kind Kind, name string) (Outlet, error) {
	return scan(d, d.Row(ctx, "SELECT "+columns+" FROM outlets WHERE kind = ? AND name = ?", string(kind), db.Storable(name)))
}

// Add adds an outlet that gets what comes after a place in its queue. It returns the id, or 0 if the name is taken.
func Add(ctx context.Context, tx db.Tx, kind Kind, name string, settings []byte, after int64) (int64, error) {
	id, err := db.ScanValue[int64](tx.Row(ctx, `INSERT INTO outlets (kind, name, sealed, sent_up_to) VALUES (?, ?, ?, ?)
		ON CONFLICT DO NOTHING RETURNING id`, string(kind), name, tx.Encrypt(db.Purpose(kind), settings), after))
	if errors.Is(err, refusal.ErrNotFound) {
		return 0, nil
	}
	return id, err
}

// Change gives an outlet other settings, and reports whether there is one. A turn under way ends, and what waits is due at once.
func Change(ctx context.Context, tx db.Tx, kind Kind, name string, settings []byte) (bool, error) {
	changed, err := tx.Affected(ctx, "UPDATE outlets SET sealed = ?, due_at = 0 WHERE kind = ? AND name = ?",
		tx.Encrypt(db.Purpose(kind), settings), string(kind), db.Storable(name))
	return changed > 0, err
}

// SetPlace moves an outlet in its queue, though nothing has gone out.
func SetPlace(tx db.Tx, id, place int64) {
	tx.Exec("UPDATE outlets SET sent_up_to = ? WHERE id = ?", place, id)
}

// Wake ends an outlet's pause.
func Wake(tx db.Tx, id int64) { tx.Exec("UPDATE outlets SET due_at = 0 WHERE id = ?", id) }

// ClearFailure notes that an outlet works, or has nothing left that could fail.
func ClearFailure(tx db.Tx, id int64) {
	tx.Exec("UPDATE outlets SET failures = 0, failure = '', failing_since = NULL WHERE id = ?", id)
}

// Remove removes an outlet with what waits for it, and reports whether there was one.
func Remove(ctx context.Context, tx db.Tx, kind Kind, name string) (bool, error) {
	removed, err := tx.Affected(ctx, "DELETE FROM outlets WHERE kind = ? AND name = ?", string(kind), db.Storable(name))
	return removed > 0, err
}
