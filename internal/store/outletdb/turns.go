package outletdb

import (
	"context"
	"time"

	"amrftp/internal/db"
)

// Turn is one node's right to send through an outlet, which is given as it was when the turn began.
type Turn struct {
	Outlet
	// OnSettle, if the sender sets it, adds to the transaction that ends the turn. ours is false if another node has
	// taken over. next is when the outlet is due again.
	OnSettle func(tx db.Tx, ours bool, next time.Time)
	number   int64
}

// Claim keeps other nodes off an outlet until the given time. It gives ErrNotFound if the outlet is not free.
func Claim(ctx context.Context, d *db.DB, o Outlet, now, until time.Time) (*Turn, error) {
	turn := new(Turn)
	err := d.Write(ctx, func(ctx context.Context, tx db.Tx) (err error) {
		turn.Outlet, err = scan(tx, tx.Row(ctx, `UPDATE outlets SET held_until = ?, turn = turn + 1
			WHERE id = ? AND (due_at <= ? OR ?) AND held_until <= ? RETURNING `+columns+", turn", until.Unix(), o.ID, now.Unix(), o.unpaused, now.Unix()), &turn.number)
		return err
	})
	if err != nil {
		return nil, err
	}
	return turn, nil
}

// Stands reports whether the outlet is still there, with the same settings, and no other node has taken over.
func (t *Turn) Stands(ctx context.Context, d db.Reader) (bool, error) {
	return db.ScanValue[bool](d.Row(ctx, "SELECT EXISTS (SELECT 1 FROM outlets WHERE id = ? AND turn = ? AND sealed = ?)", t.ID, t.number, t.sealed))
}

// Extend keeps other nodes off for longer.
func (t *Turn) Extend(ctx context.Context, d *db.DB, until time.Time) error {
	return d.Write(ctx, func(_ context.Context, tx db.Tx) error {
		tx.Exec("UPDATE outlets SET held_until = ? WHERE id = ? AND turn = ?", until.Unix(), t.ID, t.number)
		return nil
	})
}

// Advance notes that all up to a place in the queue has gone out. It never moves back.
func (t *Turn) Advance(tx db.Tx, upTo int64) {
	tx.Exec("UPDATE outlets SET sent_up_to = CASE WHEN sent_up_to < ? THEN ? ELSE sent_up_to END, sent_at = ? WHERE id = ?",
		upTo, upTo, time.Now().Unix(), t.ID)
}

// Settle ends the turn. failure says why something did not go out, or is empty. The outlet is due again at next,
// or at once if its settings have changed meanwhile.
func (t *Turn) Settle(ctx context.Context, d *db.DB, failure string, next time.Time) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		ours, err := tx.Affected(ctx, "UPDATE outlets SET held_until = 0, due_at = CASE WHEN sealed = ? THEN ? ELSE due_at END WHERE id = ? AND turn = ?",
			t.sealed, next.Unix(), t.ID, t.number)
		switch {
		case err != nil:
			return err
		case ours > 0 && failure == "":
			ClearFailure(tx, t.ID)
		case ours > 0:
			tx.Exec("UPDATE outlets SET failures = ?, failure = ?, failing_since = COALESCE(failing_since, ?) WHERE id = ?",
				t.Failures+1, failure, time.Now().Unix(), t.ID)
		}
		if t.OnSettle != nil {
			t.OnSettle(tx, ours > 0, next)
		}
		return nil
	})
}

// Release ends a turn that was cut short, and so tells nothing of how the outlet is doing.
func (t *Turn) Release(ctx context.Context, d *db.DB) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		ours, err := tx.Affected(ctx, "UPDATE outlets SET held_until = 0 WHERE id = ? AND turn = ?", t.ID, t.number)
		if err == nil && t.OnSettle != nil {
			t.OnSettle(tx, ours > 0, time.Time{})
		}
		return err
	})
}
