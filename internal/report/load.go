package report

import (
	"context"
	"errors"
	"slices"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// valuesAtOnce bounds the memory, and how long one query holds the database.
const valuesAtOnce = 200_000

// RegisterReader adds the values of a period to the registers of some meters, as readingdb.Registers does.
type RegisterReader func(ctx context.Context, registers map[int64]*readingdb.Register, within period.Period, most int) error

// Stored reads the registers in a database.
func Stored(d db.Reader) RegisterReader {
	return func(ctx context.Context, registers map[int64]*readingdb.Register, within period.Period, most int) error {
		return readingdb.Registers(ctx, d, registers, within, most, billing.RegisterQualifier)
	}
}

// ConsumptionOfMeter returns a row for each period of one meter, whatever points it has been at.
func ConsumptionOfMeter(ctx context.Context, read RegisterReader, meter meterdb.Meter, request billing.Request) ([]billing.Row, error) {
	return collect(ctx, read, billing.Subject{Placements: []pointdb.Placement{{Meter: meter}}}, request)
}

// ConsumptionOfPoint returns a row for each period in which a point had a meter.
func ConsumptionOfPoint(ctx context.Context, read RegisterReader, point pointdb.Point, request billing.Request) ([]billing.Row, error) {
	return collect(ctx, read, billing.Subject{Point: &point, Placements: point.Placements}, request)
}

func collect(ctx context.Context, read RegisterReader, s billing.Subject, request billing.Request) (rows []billing.Row, err error) {
	l, err := newLoader(read, request)
	if err != nil {
		return nil, err
	}
	err = l.rows(ctx, []billing.Subject{s}, func(r *billing.Row) error {
		rows, r.Legs = append(rows, *r), nil // the legs stay with the copy
		return nil
	})
	return rows, err
}

// loader feeds a calculation with the values that it asks for.
type loader struct {
	read        RegisterReader
	period      period.Period
	calculation *billing.Calculation
	// group is how many subjects to load at once. It follows the number of values that they turn out to have.
	group int
}

func newLoader(read RegisterReader, request billing.Request) (*loader, error) {
	calculation, err := billing.NewCalculation(request)
	if err != nil {
		return nil, err
	}
	days := int(request.To.Sub(request.From).Hours() / 24)
	return &loader{read, request.Period, calculation, 1 + valuesAtOnce/4/(days+20)}, nil
}

// rows calls fn with the rows of some subjects. A row is valid until fn returns.
func (l *loader) rows(ctx context.Context, subjects []billing.Subject, fn func(*billing.Row) error) error {
	outside := func(p pointdb.Placement) bool {
		return !p.From.Before(l.period.To) || !p.To.IsZero() && !p.To.After(l.period.From)
	}
	for i, s := range subjects {
		subjects[i].Placements = slices.DeleteFunc(slices.Clone(s.Placements), outside)
	}
	for len(subjects) > 0 {
		group := subjects[:min(l.group, len(subjects))]
		timelines, values, err := l.timelines(ctx, group)
		if errors.Is(err, readingdb.ErrTooManyValues) {
			l.group = len(group) / 2
			continue
		}
		if err != nil {
			return err
		}
		if values < valuesAtOnce/4 {
			l.group = max(l.group, 2*len(group))
		}
		for _, s := range group {
			if err := l.calculation.Rows(s, timelines, fn); err != nil {
				return err
			}
		}
		subjects = subjects[len(group):]
	}
	return nil
}

// timelines returns those of the subjects' meters, and how many values it read. It reads every value in the period,
// since a drop anywhere in it spoils the figure, and further out for each meter until that one is settled.
func (l *loader) timelines(ctx context.Context, subjects []billing.Subject) (timelines map[int64]*billing.Timeline, values int, err error) {
	open, media := make(map[int64]*readingdb.Register, len(subjects)), make(map[int64]meters.Medium, len(subjects))
	for _, s := range subjects {
		for _, p := range s.Placements {
			if p.Meter.ID != 0 {
				open[p.Meter.ID], media[p.Meter.ID] = new(readingdb.Register), p.Meter.Identity.Medium
			}
		}
	}
	most := valuesAtOnce
	if len(subjects) == 1 {
		most = 1 << 30
	}
	timelines = make(map[int64]*billing.Timeline, len(open))
	judged := make(map[int64]int, len(open)) // how many values each timeline is made of
	loaded := period.Period{From: l.period.From, To: l.period.From}
	for i, reach := range l.calculation.Reaches {
		for _, part := range [...]period.Period{{From: reach.From, To: loaded.From}, {From: loaded.To, To: reach.To}} {
			if err := l.read(ctx, open, part, most); err != nil {
				return nil, 0, err
			}
		}
		loaded = reach
		for id, register := range open {
			if count := len(register.Readings) + len(register.Dues); i == 0 || count > judged[id] {
				timelines[id], values, judged[id] = l.calculation.Timeline(register, media[id]), values+count-judged[id], count
			}
			if l.calculation.Settled(timelines[id], register, i) {
				delete(open, id)
			}
		}
	}
	return timelines, values, nil
}
