package app

import (
	"cmp"
	"context"
	"fmt"
	"maps"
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
	"amrftp/internal/store/pointdb"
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
	numbers := make([]string, len(entries))
	for i, e := range entries {
		numbers[i] = string(e.Meter.Number)
	}
	lacking, err := closingsThatLack(ctx, d, numbers)
	for i := 0; err == nil && i < len(lacking); i++ {
		var nearby []string
		near := period.Widened(lacking[i].Period, billing.MaxTolerance)
		for _, e := range entries {
			if e.At.After(near.From) && e.At.Before(near.To) {
				nearby = append(nearby, string(e.Meter.Number))
			}
		}
		if nearby != nil {
			var rows []billing.Row
			p := report.Period{Request: report.PeriodOf(lacking[i], zone).Request}
			rows, err = complete(ctx, d, p, lacking[i], nearby, func(c billing.Change) bool { return c.Billed != nil && c.Now.Billable() })
			completed = append(completed, rows...)
		}
	}
	return completed, err
}

// closingsThatLack returns those in which some meters, or their points, have a row without a figure, the earliest first.
func closingsThatLack(ctx context.Context, r db.Reader, numbers []string) (lacking []perioddb.Period, err error) {
	holders, err := pointdb.Holders(ctx, r, numbers)
	if err != nil {
		return nil, err
	}
	ids := make([]int64, len(holders))
	for i, p := range holders {
		ids[i] = p.ID
	}
	closed, err := closedLegs(ctx, r, ids, numbers)
	if err != nil {
		return nil, err
	}
	found := make(map[int64]bool)
	for _, legs := range slices.Concat(slices.Collect(maps.Values(closed.OfPoints)), slices.Collect(maps.Values(closed.OfNumbers))) {
		for _, l := range legs {
			if l.Consumption == "" && !found[l.PeriodID] {
				p, err := perioddb.ByID(ctx, r, l.PeriodID)
				if err != nil {
					return nil, err
				}
				found[p.ID], lacking = true, append(lacking, p)
			}
		}
	}
	slices.SortFunc(lacking, func(a, b perioddb.Period) int { return cmp.Or(a.From.Compare(b.From), cmp.Compare(a.ID, b.ID)) })
	return lacking, nil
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
		involved := billing.Numbers(figures)
		return d.WriteInSteps(ctx, db.Parts(changes, legsPerStep, func(ctx context.Context, tx db.Tx, part []billing.Change) error {
			if err := checkUnedited(ctx, tx, edits, involved); err != nil {
				return err
			}
			rows, err := storeCompletions(ctx, tx, closed, part, p.Zone)
			if err == nil {
				edits, err = counterdb.Edits.Read(ctx, tx)
				completed = append(completed, rows...)
			}
			return err
		}))
	})
	return completed, err
}

func storeCompletions(ctx context.Context, tx db.Tx, closed perioddb.Period, changes []billing.Change, zone *time.Location) (rows []billing.Row, err error) {
	for _, c := range changes {
		rows = append(rows, c.Completed(closed.ID, db.Now(ctx).Truncate(time.Second), auditdb.Actor(ctx)))
	}
	numbers := billing.Numbers(rows)
	touching, err := perioddb.Near(ctx, tx, closed.Period)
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
