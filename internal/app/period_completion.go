package app

import (
	"context"
	"fmt"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/plural"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/editdb"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/settingdb"
)

// CompletePeriod gives a closed period the figures that it lacked and that can be had now, and returns those rows.
// Unless withOpenRows is set, it takes only billable ones. No row that has a figure changes.
func CompletePeriod(ctx context.Context, d *db.DB, query report.PeriodQuery, withOpenRows bool) (completed []billing.Row, err error) {
	p, err := query.Find(ctx, d)
	if err != nil {
		return nil, err
	}
	closings, err := p.Closings(ctx, d)
	if err == nil && len(closings) == 0 {
		err = refusal.Errorf(refusal.ErrNotFound, "the period %s is not closed", p)
	}
	for i := 0; err == nil && i < len(closings); i++ {
		var rows []billing.Row
		rows, err = complete(ctx, d, p, closings[i], nil, func(c billing.Change) bool { return withOpenRows || c.Now.Billable() })
		completed = append(completed, rows...)
	}
	return completed, err
}

// completeAfter completes the closed rows that stored entries have made billable, and returns them.
func completeAfter(ctx context.Context, d *db.DB, entries []entrydb.Entry) (completed []billing.Row, err error) {
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return nil, err
	}
	closed, err := perioddb.Touching(ctx, d, period.Period{})
	for i := 0; err == nil && i < len(closed); i++ {
		var numbers []string
		near := period.Widened(closed[i].Period, billing.MaxTolerance)
		for _, e := range entries {
			if closed[i].WithoutFigure > 0 && e.At.After(near.From) && e.At.Before(near.To) {
				numbers = append(numbers, string(e.Meter.Number))
			}
		}
		if numbers != nil {
			var rows []billing.Row
			p := report.Period{Request: report.PeriodOf(closed[i], zone).Request}
			rows, err = complete(ctx, d, p, closed[i], numbers, func(c billing.Change) bool { return c.Billed != nil && c.Now.Billable() })
			completed = append(completed, rows...)
		}
	}
	return completed, err
}

// complete stores those of a closing's completions that are wanted. Each part of them is stored whole or not at all.
func complete(ctx context.Context, d *db.DB, p report.Period, closed perioddb.Period, numbers []string, wanted func(billing.Change) bool,
) (completed []billing.Row, err error) {
	err = despiteEdits(ctx, d, func(edits int64) error {
		changes, err := report.Completions(ctx, d, p, closed, numbers)
		if err != nil {
			return err
		}
		changes = slices.DeleteFunc(changes, func(c billing.Change) bool { return !wanted(c) })
		figures := make([]billing.Row, len(changes))
		for i, c := range changes {
			figures[i] = *c.Now
		}
		if err := keepTelegrams(ctx, d, figures); err != nil {
			return err
		}
		return d.WriteInSteps(ctx, db.Parts(changes, legsPerStep, func(ctx context.Context, tx db.Tx, part []billing.Change) error {
			rows, err := storeCompletions(ctx, tx, closed, part, edits, p.Zone)
			if err == nil {
				edits, err = counterdb.Edits.Read(ctx, tx)
				completed = append(completed, rows...)
			}
			return err
		}))
	})
	return completed, err
}

func storeCompletions(ctx context.Context, tx db.Tx, closed perioddb.Period, changes []billing.Change, edits int64, zone *time.Location,
) (rows []billing.Row, err error) {
	for _, c := range changes {
		rows = append(rows, c.Completed(closed.ID, db.Now(ctx).Truncate(time.Second), auditdb.Actor(ctx)))
	}
	numbers := billing.Numbers(rows)
	if err := checkUnedited(ctx, tx, edits, numbers); err != nil {
		return nil, err
	}
	touching, err := perioddb.Touching(ctx, tx, closed.Period)
	if err != nil || !slices.ContainsFunc(touching, func(p perioddb.Period) bool { return p.ID == closed.ID }) {
		return nil, err // it has been reopened
	}
	billed, err := perioddb.ByNumber(ctx, tx, touching, numbers)
	if err != nil {
		return nil, err
	}
	var counts perioddb.Counts
	taken := rows[:0]
	for i, c := range changes {
		if !billing.MayComplete(&rows[i], c.Billed, billed) {
			continue
		}
		if c.Billed != nil {
			perioddb.DeleteWithoutFigure(tx, c.Billed.AppendStored(nil))
			billing.Count(&counts, c.Billed, -1)
		}
		billing.Count(&counts, &rows[i], +1)
		taken = append(taken, rows[i])
	}
	if len(taken) == 0 {
		return nil, nil
	}
	editdb.Note(tx, numbers...)
	perioddb.AddCounts(tx, closed.ID, counts)
	detail := plural.Count(len(taken), "row")
	if r := &taken[0]; len(taken) == 1 {
		detail = fmt.Sprintf("%s: %s %s", r.Legs[0].Meter.Designation(), r.Consumption, r.Unit)
	}
	auditdb.Record(ctx, tx, "complete period", report.PeriodOf(closed, zone).String(), detail)
	return taken, insertRows(ctx, tx, taken)
}
