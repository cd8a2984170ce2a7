package findingdb

import (
	"context"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
)

// Progress says from what findings are made: the values of counterdb.Sequence and counterdb.Edits, and a name for the rules.
type Progress struct {
	Sequence, Edits int64
	Rules           string
}

// LastLook returns how far the last whole look got, and until when a node is at the next.
func LastLook(ctx context.Context, d db.Reader) (p Progress, leasedUntil time.Time, err error) {
	err = d.Row(ctx, "SELECT sequence, edits, rules, leased_until FROM last_look").Scan(&p.Sequence, &p.Edits, &p.Rules, db.Time(&leasedUntil))
	return p, leasedUntil, err
}

// Turn is one node's right to make findings. It begins where the last whole look ended.
type Turn struct {
	After  Progress
	number int64
}

// ErrTurnLost says that a lease ran out, and that another node has taken over.
var ErrTurnLost = errors.New("another node has taken over the look at the meters")

// Claim keeps other nodes off until the given time. It gives refusal.ErrNotFound while one of them has the turn.
func Claim(ctx context.Context, tx db.Tx, now, until time.Time) (t Turn, err error) {
	err = tx.Row(ctx, "UPDATE last_look SET turn = turn + 1, leased_until = ? WHERE leased_until <= ? RETURNING turn, sequence, edits, rules",
		until.Unix(), now.Unix()).Scan(&t.number, &t.After.Sequence, &t.After.Edits, &t.After.Rules)
	return t, err
}

// Extend moves the end of the lease.
func (t Turn) Extend(ctx context.Context, tx db.Tx, until time.Time) error {
	extended, err := tx.Affected(ctx, "UPDATE last_look SET leased_until = ? WHERE turn = ?", until.Unix(), t.number)
	if err == nil && extended == 0 {
		return ErrTurnLost
	}
	return err
}

// End gives the turn up, and notes how far the findings are made.
func (t Turn) End(tx db.Tx, p Progress) {
	tx.Exec("UPDATE last_look SET sequence = ?, edits = ?, rules = ?, leased_until = 0 WHERE turn = ?", p.Sequence, p.Edits, p.Rules, t.number)
}

// ReadMeter is a meter with the times of its first frame and its newest main value, which is zero if it has none.
type ReadMeter struct {
	meterdb.Meter
	First, Newest time.Time
}

// ReadMeters returns those of some meters that are not ignored, in the order of their ids.
func ReadMeters(ctx context.Context, d db.Reader, ids []int64) ([]ReadMeter, error) {
	return db.Collect(ctx, d, func(r db.Row) (m ReadMeter, err error) {
		err = r.Scan(append(meterdb.Fields(&m.Meter), db.Time(&m.First), db.Time(&m.Newest))...)
		return m, err
	}, "SELECT "+meterdb.Columns+", s.first_at, s.read_at FROM meters m JOIN meter_status s ON s.meter_id = m.id WHERE NOT m.ignored AND m.id "+
		db.InList+" ORDER BY m.id", ids)
}
