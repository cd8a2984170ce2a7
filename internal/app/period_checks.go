package app

import (
	"context"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/readingdb"
)

// checkClosedPeriods compares the closed periods for which that is due with what they would be now. It returns all
// closed periods, each with its latest check.
func checkClosedPeriods(ctx context.Context, d *db.DB, zone *time.Location) ([]perioddb.Period, error) {
	closed, err := perioddb.Touching(ctx, d, period.Period{})
	if err != nil {
		return nil, err
	}
	schedule := billing.NewCheckSchedule(closed)
	var check perioddb.Check
	for i := len(closed) - 1; i >= 0; i-- {
		p := &closed[i]
		// Each building may be closed by itself, and those of one month follow each other.
		if i == len(closed)-1 || !period.Equal(p.Period, closed[i+1].Period) || p.Tolerance != closed[i+1].Tolerance {
			if check, err = beginCheck(ctx, d, *p); err != nil {
				return nil, err
			}
		}
		if !schedule.Take(*p, check) {
			continue
		}
		changes, err := report.ChangesOf(ctx, d, *p, zone)
		if err != nil {
			return nil, err
		}
		p.Check = check
		p.Check.Changed, p.Check.Examples = len(changes), billing.Examples(changes)
		err = d.Write(ctx, func(_ context.Context, tx db.Tx) error {
			perioddb.SetCheck(tx, p.ID, p.Check)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return closed, nil
}

// beginCheck notes the state of the store against which a period is about to be held.
func beginCheck(ctx context.Context, r db.Reader, p perioddb.Period) (c perioddb.Check, err error) {
	c.At = db.Now(ctx)
	sequence, err := counterdb.Sequence.Read(ctx, r)
	if err != nil {
		return c, err
	}
	edits, err := counterdb.Edits.Read(ctx, r)
	if err != nil {
		return c, err
	}
	c.Revision = sequence + edits
	c.Readings, err = readingdb.CountOfDays(ctx, r, period.Widened(p.Period, p.Tolerance))
	return c, err
}
