// Package deliverydb stores the runs of deliveries. The deliveries themselves are outlets.
package deliverydb

import (
	"context"
	"errors"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

// State says how far a run has got. The values are stored.
type State string

// The states. A run that has failed is still waiting.
const (
	Waiting   State = "waiting"
	Sent      State = "sent"
	Cancelled State = "cancelled"
)

// Subject is what a run is to hold.
type Subject struct {
	// From and To are read by period.ParseTime. To is exclusive.
	From, To string
	// Closing is the id of the closed period, for a run that follows one.
	Closing int64
}

// Run is one file of a delivery.
type Run struct {
	ID    int64
	State State
	Subject
	Queued time.Time
	// AskedBy is "" for a run that came by itself.
	AskedBy string
	Tries   int
	// Tried and the fields after it are of the latest try.
	Tried          time.Time
	File           string
	Rows, OpenRows int64
	Failure        string
	// Reached are the recipients who have got it by mail.
	Reached []string
}

const columns = "id, state, from_date, to_date, closing, queued_at, asked_by, tries, tried_at, file, row_count, open_rows, failure, reached"

func scan(r db.Row) (run Run, err error) {
	var reached string
	err = r.Scan(&run.ID, &run.State, &run.From, &run.To, &run.Closing, db.Time(&run.Queued), &run.AskedBy, &run.Tries, db.Time(&run.Tried),
		&run.File, &run.Rows, &run.OpenRows, &run.Failure, &reached)
	if reached != "" {
		run.Reached = strings.Split(reached, "\n")
	}
	return run, err
}

// Queue adds a run and returns it. If one for the same subject waits already, it returns that.
func Queue(ctx context.Context, tx db.Tx, delivery int64, s Subject, askedBy string) (Run, error) {
	run, err := scan(tx.Row(ctx, "SELECT "+columns+` FROM delivery_runs
		WHERE outlet_id = ? AND from_date = ? AND to_date = ? AND closing = ? AND state = 'waiting'`, delivery, s.From, s.To, s.Closing))
	if !errors.Is(err, refusal.ErrNotFound) {
		return run, err
	}
	return scan(tx.Row(ctx, `INSERT INTO delivery_runs (outlet_id, state, from_date, to_date, closing, queued_at, asked_by)
		VALUES (?, 'waiting', ?, ?, ?, ?, ?) RETURNING `+columns, delivery, s.From, s.To, s.Closing, time.Now().Unix(), askedBy))
}

// Queued returns a delivery's waiting runs, the oldest first.
func Queued(ctx context.Context, d db.Reader, delivery int64) ([]Run, error) {
	return db.Collect(ctx, d, scan, "SELECT "+columns+" FROM delivery_runs WHERE outlet_id = ? AND state = 'waiting' ORDER BY id", delivery)
}

// Runs returns up to limit of a delivery's runs, newest first, from before the given id (0: from the newest).
func Runs(ctx context.Context, d db.Reader, delivery, before int64, limit int) ([]Run, error) {
	var c db.Conditions
	c.And("outlet_id = ?", delivery)
	if before != 0 {
		c.And("id < ?", before)
	}
	return db.Collect(ctx, d, scan, "SELECT "+columns+" FROM delivery_runs"+c.Where()+" ORDER BY id DESC LIMIT ?", c.With(limit)...)
}

// ByID returns one of a delivery's runs.
func ByID(ctx context.Context, d db.Reader, delivery, id int64) (Run, error) {
	run, err := scan(d.Row(ctx, "SELECT "+columns+" FROM delivery_runs WHERE outlet_id = ? AND id = ?", delivery, id))
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrNotFound, "the delivery has no run %d", id)
	}
	return run, err
}

// NoteTry stores what came of a try. A run that was cancelled meanwhile stays so, unless it has gone out.
func NoteTry(tx db.Tx, run Run) {
	tx.Exec(`UPDATE delivery_runs SET tries = tries + 1, tried_at = ?, file = ?, row_count = ?, open_rows = ?, failure = ?, reached = ?
		WHERE id = ? AND state <> 'sent'`, time.Now().Unix(), run.File, run.Rows, run.OpenRows, run.Failure, strings.Join(run.Reached, "\n"), run.ID)
	if run.State != Waiting {
		SetState(tx, run.ID, run.State)
	}
}

// SetState takes a run out of the queue.
func SetState(tx db.Tx, id int64, state State) {
	tx.Exec("UPDATE delivery_runs SET state = ? WHERE id = ?", string(state), id)
}
