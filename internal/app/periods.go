package app

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/delivery"
	"amrftp/internal/oneline"
	"amrftp/internal/period"
	"amrftp/internal/plural"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/editdb"
	"amrftp/internal/store/perioddb"
)

// ErrRowsOpen is in the refusal to close a period whose rows are not all billable.
var ErrRowsOpen = refusal.Errorf(refusal.ErrConflict, "not billable yet")

// errEdited ends a try at storing rows that an edit has made out of date.
var errEdited = refusal.Errorf(refusal.ErrConflict, "its points or readings are being edited: try again when that is done")

// legsPerStep bounds how long storing closed rows keeps a gateway waiting.
const legsPerStep = 2000

// ClosePeriod stores a period's rows as they are now, for good. Unless withOpenRows is set, all must be billable.
// The rows are worked out and written beside the uploads, and count all at once.
func ClosePeriod(ctx context.Context, d *db.DB, query report.PeriodQuery, withOpenRows bool) (closed perioddb.Period, err error) {
	const abandonedAfter = time.Hour
	abandoned, err := perioddb.Unfinished(ctx, d, db.Now(ctx).Add(-abandonedAfter))
	for _, id := range abandoned {
		err = errors.Join(err, discardClosing(ctx, d, id))
	}
	if err != nil {
		return closed, err
	}
	err = despiteEdits(ctx, d, func(edits int64) error {
		p, err := query.Find(ctx, d)
		if err == nil {
			closed, err = closeOnce(ctx, d, p, withOpenRows, edits)
		}
		return err
	})
	return closed, err
}

// despiteEdits tries again if an edit has come between. It hands try the count of edits at its start.
func despiteEdits(ctx context.Context, d *db.DB, try func(edits int64) error) error {
	const tries = 3
	for left := tries; ; left-- {
		edits, err := counterdb.Edits.Read(ctx, d)
		if err == nil {
			err = try(edits)
		}
		if left == 1 || !errors.Is(err, errEdited) {
			return err
		}
	}
}

// checkUnedited fails with errEdited if one of some meter numbers has been edited since.
func checkUnedited(ctx context.Context, r db.Reader, since int64, numbers []string) error {
	edited, all, err := editdb.Since(ctx, r, since)
	if err == nil && (all || slices.ContainsFunc(edited, func(number string) bool { return slices.Contains(numbers, number) })) {
		return errEdited
	}
	return err
}

func closeOnce(ctx context.Context, d *db.DB, p report.Period, withOpenRows bool, edits int64) (closed perioddb.Period, err error) {
	overlapping, err := checkClosing(ctx, d, p)
	if err != nil {
		return closed, err
	}
	closed = perioddb.Period{Period: p.Period, Building: p.Building, Zone: p.Zone.String(), Tolerance: p.Tolerance}
	if closed.Check, err = beginCheck(ctx, d, closed); err != nil {
		return closed, err
	}
	rows, err := report.Unclosed(ctx, d, p)
	if err != nil {
		return closed, err
	}
	if _, err := checkClosing(ctx, d, p); err != nil { // someone else may have been quicker
		return closed, err
	}
	for i := range rows {
		billing.Count(&closed.Counts, &rows[i], +1)
	}
	switch open := closed.Rows - closed.Billable; {
	case closed.Rows == 0:
		return closed, refusal.Errorf(refusal.ErrInvalid, "the period %s has no row to close", p)
	case open > 0 && !withOpenRows:
		return closed, fmt.Errorf("%d of the %s of %s: %w", open, plural.Count(closed.Rows, "row"), p, ErrRowsOpen)
	}
	if err := checkUnbilled(ctx, d, overlapping, rows); err != nil {
		return closed, err
	}
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) (err error) {
		closed.ID, err = perioddb.Begin(ctx, tx, closed)
		return err
	})
	if err != nil {
		return closed, err
	}
	if err := storeClosing(ctx, d, p, closed, rows, edits); err != nil {
		return closed, errors.Join(err, discardClosing(context.WithoutCancel(ctx), d, closed.ID))
	}
	return perioddb.ByID(context.WithoutCancel(ctx), d, closed.ID)
}

// checkClosing returns the closed periods of other buildings and dates that share some time with p.
func checkClosing(ctx context.Context, r db.Reader, p report.Period) (overlapping []perioddb.Period, err error) {
	closed, err := perioddb.Touching(ctx, r, p.Period)
	if err == nil {
		err = billing.CheckClosing(p.Period, p.Building, closed, p.Zone, db.Now(ctx))
	}
	return slices.DeleteFunc(closed, func(c perioddb.Period) bool {
		return !period.Overlap(c.Period, p.Period) || period.Equal(c.Period, p.Period)
	}), err
}

func checkUnbilled(ctx context.Context, r db.Reader, closed []perioddb.Period, rows []billing.Row) error {
	for some := range slices.Chunk(rows, legsPerStep) {
		legs, err := perioddb.ByNumber(ctx, r, closed, billing.Numbers(some))
		for i := 0; err == nil && i < len(some); i++ {
			err = billing.CheckUnbilled(&some[i], legs)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func storeClosing(ctx context.Context, d *db.DB, p report.Period, closed perioddb.Period, rows []billing.Row, edits int64) error {
	for i := range rows {
		rows[i].PeriodID = closed.ID
	}
	if err := keepTelegrams(ctx, d, rows); err != nil {
		return err
	}
	if err := d.WriteInSteps(ctx, db.Parts(rows, legsPerStep, insertRows)); err != nil {
		return err
	}
	numbers := billing.Numbers(rows)
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if _, err := checkClosing(ctx, tx, p); err != nil {
			return err
		}
		if err := checkUnedited(ctx, tx, edits, numbers); err != nil {
			return err
		}
		editdb.Note(tx, numbers...)
		perioddb.SetCheck(tx, closed.ID, closed.Check)
		auditdb.Record(ctx, tx, "close period", p.String(), fmt.Sprintf("%s, %d billable", plural.Count(closed.Rows, "row"), closed.Billable))
		if err := delivery.QueueClosing(ctx, tx, closed, p.Zone); err != nil {
			return err
		}
		return perioddb.Finish(ctx, tx, closed.ID)
	})
}

func insertRows(ctx context.Context, tx db.Tx, rows []billing.Row) error {
	legs := make([]perioddb.Leg, 0, len(rows))
	for i := range rows {
		legs = rows[i].AppendStored(legs)
	}
	return perioddb.Insert(ctx, tx, legs)
}

func discardClosing(ctx context.Context, d *db.DB, id int64) error {
	return d.WriteInSteps(ctx, func(ctx context.Context, tx db.Tx) (bool, error) { return perioddb.Discard(ctx, tx, id) })
}

// ReopenPeriod lets a closed period's rows follow the readings again. The closed ones are kept, as an earlier version.
// It is for admins. The query must name the dates and the building as they were closed.
func ReopenPeriod(ctx context.Context, d *db.DB, query report.PeriodQuery, reason string) (reopened perioddb.Period, err error) {
	if reason, err = oneline.Clean("reason", reason); err != nil {
		return reopened, refusal.InField("reason", err)
	}
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		p, err := query.Find(ctx, tx)
		if err != nil {
			return err
		}
		closings, err := p.Closings(ctx, tx)
		if err != nil {
			return err
		}
		closed, err := billing.ToReopen(p.Period, p.Building, closings, p.Zone)
		if err != nil {
			return err
		}
		perioddb.Reopen(ctx, tx, closed.ID, reason)
		editdb.NoteAll(tx)
		detail := fmt.Sprintf("version %d", closed.Version)
		if reason != "" {
			detail += ": " + reason
		}
		auditdb.Record(ctx, tx, "reopen period", p.String(), detail)
		reopened, err = perioddb.ByID(ctx, tx, closed.ID)
		return err
	})
	return reopened, err
}
