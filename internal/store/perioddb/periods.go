// Package perioddb stores closed periods, and their rows as they were billed.
package perioddb

import (
	"context"
	"errors"
	"sync"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/message"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/pointdb"
)

// State says whether a period's rows count. The values are stored.
type State string

// The states.
const (
	closing  State = "closing"
	Closed   State = "closed"
	Reopened State = "reopened"
)

// Period is one closing of some dates, for one building or for all.
type Period struct {
	ID    int64
	State State
	period.Period
	// Building is zero for all.
	Building pointdb.Building
	// Version counts the closings of the same dates and building.
	Version   int
	Zone      string
	Tolerance time.Duration
	Counts
	ClosedAt, ReopenedAt time.Time
	ClosedBy, ReopenedBy string
	// Reason is why it was reopened.
	Reason string
	Check  Check
}

// Counts sum up a period's rows.
type Counts struct{ Rows, Billable, WithoutFigure int }

// Check is the latest comparison of a period's rows with what they would be now.
type Check struct {
	Changed int
	// Examples tell of the first few changes.
	Examples message.Message
	At       time.Time
	// Revision rises with each reading and each edit. Readings is how many there were in and around the period.
	Revision, Readings int64
}

const selectPeriods = `SELECT p.id, p.state, p.from_at, p.to_at, COALESCE(b.id, 0), COALESCE(b.name, ''), p.version, p.zone, p.tolerance,
	p.row_count, p.billable, p.without_figure, p.closed_at, p.reopened_at, p.closed_by, p.reopened_by, p.reason,
	p.changed_rows, p.changes, p.checked_at, p.checked_revision, p.checked_readings FROM periods p LEFT JOIN buildings b ON b.id = p.building_id`

func scanPeriod(r db.Row) (p Period, err error) {
	var seconds int64
	err = r.Scan(&p.ID, &p.State, db.Time(&p.From), db.Time(&p.To), &p.Building.ID, &p.Building.Name, &p.Version, &p.Zone, &seconds,
		&p.Rows, &p.Billable, &p.WithoutFigure, db.Time(&p.ClosedAt), db.Time(&p.ReopenedAt), &p.ClosedBy, &p.ReopenedBy, &p.Reason,
		&p.Check.Changed, &p.Check.Examples, db.Time(&p.Check.At), &p.Check.Revision, &p.Check.Readings)
	p.Tolerance = time.Duration(seconds) * time.Second
	return p, err
}

// All returns the closed and the reopened periods, the latest first. With a building's id, it leaves out those of others.
func All(ctx context.Context, d db.Reader, building int64) ([]Period, error) {
	var c db.Conditions
	c.And("p.state <> ?", string(closing))
	if building != 0 {
		c.And("p.building_id IS NULL OR p.building_id = ?", building)
	}
	return db.Collect(ctx, d, scanPeriod, selectPeriods+c.Where()+" ORDER BY p.from_at DESC, p.id DESC", c.Args...)
}

// Touching returns the closed periods that have an instant in common with some time, the ends included, the earliest first.
func Touching(ctx context.Context, d db.Reader, within period.Period) ([]Period, error) {
	from, to := period.Unix(within)
	return db.Collect(ctx, d, scanPeriod, selectPeriods+" WHERE p.state = ? AND p.to_at >= ? AND p.from_at <= ? ORDER BY p.from_at, p.id",
		string(Closed), from, to)
}

// closedPeriods is what Near has read last, and how many closings and reopenings there had been.
type closedPeriods struct {
	sync.Mutex
	acts int64
	all  []Period
}

// Near is Touching for work that asks again and again. Its periods lack their counts, checks and buildings' names.
// It is not for a transaction that closes or reopens one.
func Near(ctx context.Context, d db.Reader, within period.Period) (near []Period, err error) {
	acts, err := db.ScanValue[int64](d.Row(ctx, "SELECT COUNT(*) + COUNT(reopened_at) FROM periods WHERE state <> ?", string(closing)))
	if err != nil {
		return nil, err
	}
	kept := db.Kept[closedPeriods](d)
	kept.Lock()
	all, current := kept.all, kept.acts == acts
	kept.Unlock()
	if !current {
		if all, err = Touching(ctx, d, period.Period{}); err != nil {
			return nil, err
		}
		for i, p := range all {
			all[i] = Period{ID: p.ID, State: p.State, Period: p.Period, Building: pointdb.Building{ID: p.Building.ID}, Tolerance: p.Tolerance}
		}
		kept.Lock()
		kept.all, kept.acts = all, acts
		kept.Unlock()
	}
	from, to := period.Unix(within)
	for i := range all {
		if all[i].To.Unix() >= from && all[i].From.Unix() <= to {
			near = append(near, all[i])
		}
	}
	return near, nil
}

// ByID returns a closed or a reopened period.
func ByID(ctx context.Context, d db.Reader, id int64) (Period, error) {
	p, err := scanPeriod(d.Row(ctx, selectPeriods+" WHERE p.id = ? AND p.state <> ?", id, string(closing)))
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrNotFound, "there is no closed period %d", id)
	}
	return p, err
}

// Begin stores a period that nobody sees until Finish, and returns its id.
func Begin(ctx context.Context, tx db.Tx, p Period) (int64, error) {
	return db.ScanValue[int64](tx.Row(ctx, `INSERT INTO periods
		(state, from_at, to_at, building_id, version, zone, tolerance, row_count, billable, without_figure, closed_at, closed_by)
		VALUES (?, ?, ?, ?, 0, ?, ?, ?, ?, ?, ?, ?) RETURNING id`, string(closing), p.From.Unix(), p.To.Unix(), db.OptionalID(p.Building.ID),
		p.Zone, int64(p.Tolerance/time.Second), int64(p.Rows), int64(p.Billable), int64(p.WithoutFigure), db.Now(ctx).Unix(), auditdb.Actor(ctx)))
}

// Finish makes a period's rows count. It fails if they have begun to be discarded.
func Finish(ctx context.Context, tx db.Tx, id int64) error {
	finished, err := tx.Affected(ctx, `UPDATE periods SET state = ?, version = 1 + (SELECT MAX(o.version) FROM periods o
		WHERE o.from_at = periods.from_at AND o.to_at = periods.to_at AND COALESCE(o.building_id, 0) = COALESCE(periods.building_id, 0))
		WHERE id = ? AND state = ? AND closed_at > 0`, string(Closed), id, string(closing))
	if err == nil && finished == 0 {
		err = refusal.Errorf(refusal.ErrConflict, "the closing took so long that it was given up: try again")
	}
	return err
}

// Unfinished returns the periods that were begun before some time, and never finished.
func Unfinished(ctx context.Context, d db.Reader, before time.Time) ([]int64, error) {
	return db.Collect(ctx, d, db.ScanValue[int64], "SELECT id FROM periods WHERE state = ? AND closed_at < ?", string(closing), before.Unix())
}

// Discard deletes a part of an unfinished period, and reports whether more is left. It leaves a finished one alone.
func Discard(ctx context.Context, tx db.Tx, id int64) (more bool, err error) {
	const atOnce = 5000
	if unfinished, err := tx.Affected(ctx, "UPDATE periods SET closed_at = 0 WHERE id = ? AND state = ?", id, string(closing)); err != nil || unfinished == 0 {
		return false, err
	}
	gone, err := tx.Affected(ctx, `DELETE FROM closed_legs WHERE period_id = ?
		AND subject IN (SELECT subject FROM closed_legs WHERE period_id = ? ORDER BY subject LIMIT ?)`, id, id, atOnce)
	if err == nil && gone == 0 {
		tx.Exec("DELETE FROM periods WHERE id = ?", id)
	}
	return gone > 0, err
}

// Reopen takes a period's rows out of the exports, in the name of the context's actor. They stay stored.
func Reopen(ctx context.Context, tx db.Tx, id int64, reason string) {
	tx.Exec("UPDATE periods SET state = ?, reopened_at = ?, reopened_by = ?, reason = ? WHERE id = ?",
		string(Reopened), db.Now(ctx).Unix(), auditdb.Actor(ctx), reason, id)
}

// AddCounts changes a period's counts by the given numbers, and makes a new check due.
func AddCounts(tx db.Tx, id int64, by Counts) {
	tx.Exec(`UPDATE periods SET row_count = row_count + ?, billable = billable + ?, without_figure = without_figure + ?,
		checked_at = NULL, checked_revision = 0 WHERE id = ?`,
		int64(by.Rows), int64(by.Billable), int64(by.WithoutFigure), id)
}

// SetCheck stores the latest comparison.
func SetCheck(tx db.Tx, id int64, c Check) {
	tx.Exec("UPDATE periods SET changed_rows = ?, changes = ?, checked_at = ?, checked_revision = ?, checked_readings = ? WHERE id = ?",
		int64(c.Changed), c.Examples.Stored(), db.OptionalTime(c.At), c.Revision, c.Readings, id)
}
