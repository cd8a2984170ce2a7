package report

import (
	"context"
	"slices"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// EachConsumption calls fn for the rows that WriteConsumption would write: those of the metering points, in the order in
// which they were added, and then those of the meters that stand for themselves. Ignored meters have none.
// A row is valid until fn returns. No query is open meanwhile, so a slow fn holds nothing up.
func EachConsumption(ctx context.Context, d db.Reader, request ConsumptionRequest, fn func(*billing.Row) error) error {
	s, err := request.scope(ctx, d)
	if err != nil {
		return err
	}
	if request.Closing != 0 {
		return s.eachOfClosing(ctx, d, request.Closing, fn)
	}
	return s.each(ctx, d, fn)
}

// ConsumptionOfPoint returns a row for each period in which a point had a meter, and for each customer in that.
func ConsumptionOfPoint(ctx context.Context, d db.Reader, point pointdb.Point, request billing.Request) (rows []billing.Row, err error) {
	s := scopeOf(request, 0)
	s.only([]int64{point.ID}, nil)
	s.ignored = true
	err = s.each(ctx, d, appendTo(&rows))
	return rows, err
}

// ConsumptionOfMeter returns a row for each period of one meter, whatever points it has been at.
func ConsumptionOfMeter(ctx context.Context, d db.Reader, meter meterdb.Meter, request billing.Request) (rows []billing.Row, err error) {
	calculation, err := billing.NewCalculation(request)
	if err != nil {
		return nil, err
	}
	closed, err := closedNear(ctx, d, request.Period)
	if err != nil {
		return nil, err
	}
	source := sourceOf(d, closed)
	source.Instead = nil
	err = calculation.Each(ctx, source, []billing.Subject{{Placements: []pointdb.Placement{{Meter: meter}}}}, appendTo(&rows))
	return rows, err
}

func appendTo(rows *[]billing.Row) func(*billing.Row) error {
	return func(r *billing.Row) error {
		*rows = append(*rows, r.Clone())
		return nil
	}
}

// closedNear returns the closed periods whose values can bear on the rows of some dates.
func closedNear(ctx context.Context, d db.Reader, dates period.Period) ([]perioddb.Period, error) {
	return perioddb.Near(ctx, d, period.Widened(dates, billing.MaxTolerance))
}

// sourceOf reads a database in which the given periods count as closed.
func sourceOf(d db.Reader, closed []perioddb.Period) billing.Source {
	dates := make(map[int64]period.Period, len(closed))
	for _, p := range closed {
		dates[p.ID] = p.Period
	}
	_, pooled := d.(*db.DB)
	return billing.Source{
		Concurrent: pooled,
		Registers: func(ctx context.Context, registers map[int64]*readingdb.Register, within period.Period, most int) error {
			return readingdb.Registers(ctx, d, registers, within, most, billing.RegisterQualifier)
		},
		Entries: func(ctx context.Context, numbers []string) (map[meters.ID][]entrydb.Entry, error) {
			return entrydb.ByNumber(ctx, d, numbers)
		},
		Closed: func(ctx context.Context, numbers []string) (map[meters.ID][]perioddb.Leg, error) {
			return perioddb.ByNumber(ctx, d, closed, numbers)
		},
		ClosedPoints: func(ctx context.Context, ids []int64) (map[int64][]perioddb.Leg, error) {
			return perioddb.OfPoints(ctx, d, closed, ids)
		},
		Instead: dates,
	}
}

// each gives the scope's rows: for the dates of a closed period the stored ones, and otherwise new ones.
func (s scope) each(ctx context.Context, d db.Reader, fn func(*billing.Row) error) error {
	calculation, err := billing.NewCalculation(s.request)
	if err != nil {
		return err
	}
	closed, err := closedNear(ctx, d, s.request.Period)
	if err != nil {
		return err
	}
	// Dates that are closed for the whole scope get no further row, not even for a meter that was first heard later.
	var rows closedRows
	final := make(map[int64]bool) // by the Unix time of their start
	boundaries := calculation.Boundaries()
	for i := range boundaries[1:] {
		var stored []perioddb.Period
		for _, p := range closed {
			whole := p.Building.ID == 0 || p.Building.ID == s.closed.BuildingID
			if p.From.Equal(boundaries[i]) && p.To.Equal(boundaries[i+1]) && (whole || s.closed.BuildingID == 0) {
				if stored = append(stored, p); whole {
					final[p.From.Unix()] = true
				}
			}
		}
		rows = append(rows, s.closedRows(ctx, d, stored)...)
	}
	if len(final) < len(boundaries)-1 {
		err = s.eachNew(ctx, d, calculation, closed, func(r *billing.Row) error {
			if final[r.Whole.From.Unix()] {
				return nil
			}
			return rows.upTo(r, fn)
		})
	}
	if err != nil {
		return err
	}
	return rows.upTo(nil, fn)
}

// eachNew works the scope's rows out, but for those that one of the closed periods has.
func (s scope) eachNew(ctx context.Context, d db.Reader, c *billing.Calculation, closed []perioddb.Period, fn func(*billing.Row) error) error {
	source := sourceOf(d, closed)
	return s.eachPage(ctx, d, func(subjects []billing.Subject) error { return c.Each(ctx, source, subjects, s.unlessIgnored(fn)) })
}

func (s scope) unlessIgnored(fn func(*billing.Row) error) func(*billing.Row) error {
	return func(r *billing.Row) error {
		if s.ignored || slices.ContainsFunc(r.Legs, func(l billing.Leg) bool { return !l.Meter.Ignored }) {
			return fn(r)
		}
		return nil
	}
}

// eachPage gives the scope's subjects, some at a time.
func (s scope) eachPage(ctx context.Context, d db.Reader, take func([]billing.Subject) error) error {
	for s.points != nil {
		some, err := pointdb.List(ctx, d, *s.points, s.atOnce)
		if err != nil {
			return err
		}
		subjects := make([]billing.Subject, len(some))
		for i := range some {
			subjects[i] = billing.Subject{Point: &some[i], Placements: some[i].Placements}
		}
		if err := take(subjects); err != nil {
			return err
		}
		if len(some) < s.atOnce {
			break
		}
		s.points = new(*s.points)
		s.points.After = some[len(some)-1].ID
	}
	for after := s.closed.After.MeterID(); s.loose != nil; {
		some, err := readingdb.LooseMeters(ctx, d, *s.loose, after, s.atOnce)
		if err != nil || len(some) == 0 {
			return err
		}
		var subjects []billing.Subject
		for _, m := range some {
			subjects = append(subjects, billing.LooseSubjects(m)...)
		}
		if err := take(subjects); err != nil {
			return err
		}
		after = some[len(some)-1].ID
	}
	return nil
}
