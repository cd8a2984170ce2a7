package billing

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"amrftp/data"
)

// valuesAtOnce bounds the memory, and how long one query holds the database.
const valuesAtOnce = 200_000

// Reader adds the values of a period to the registers of some meters, as data.Store's Registers does.
type Reader func(ctx context.Context, registers map[int64]*data.Register, period data.Period, most int) error

// Calculation gives the rows of one request. A row is valid until the function that is called with it returns.
type Calculation struct {
	read       Reader
	period     data.Period
	boundaries []time.Time
	zone       *time.Location
	tolerance  int64
	// group is how many subjects to load at once. It follows the number of values that they turn out to have.
	group int
	row   Row
}

// NewCalculation checks a request.
func NewCalculation(read Reader, r Request) (*Calculation, error) {
	if err := r.Check(); err != nil {
		return nil, err
	}
	r.Zone = cmp.Or(r.Zone, time.UTC)
	days := int(r.To.Sub(r.From).Hours() / 24)
	return &Calculation{
		read: read, period: r.Period, boundaries: r.boundaries(), zone: r.Zone,
		tolerance: int64(cmp.Or(r.Tolerance, DefaultTolerance).Seconds()), group: 1 + valuesAtOnce/4/(days+20),
	}, nil
}

// Points calls fn with the rows of some metering points.
func (c *Calculation) Points(ctx context.Context, points []data.MeteringPoint, fn func(*Row) error) error {
	subjects := make([]subject, len(points))
	for i := range points {
		subjects[i] = subject{point: &points[i], placements: points[i].Placements}
	}
	return c.work(ctx, subjects, fn)
}

// LooseMeters calls fn with the rows of some meters, for the times in which they are at no point.
func (c *Calculation) LooseMeters(ctx context.Context, loose []data.LooseMeter, fn func(*Row) error) error {
	var subjects []subject
	for _, m := range loose {
		subjects = append(subjects, looseSubjects(m)...)
	}
	return c.work(ctx, subjects, fn)
}

// OfMeter returns a row for each period of one meter, whatever points it has been at.
func OfMeter(ctx context.Context, read Reader, meter data.Meter, request Request) ([]Row, error) {
	return collect(ctx, read, subject{placements: []data.Placement{{Meter: meter}}}, request)
}

// OfPoint returns a row for each period in which a point had a meter.
func OfPoint(ctx context.Context, read Reader, point data.MeteringPoint, request Request) ([]Row, error) {
	return collect(ctx, read, subject{point: &point, placements: point.Placements}, request)
}

func collect(ctx context.Context, read Reader, s subject, request Request) (rows []Row, err error) {
	c, err := NewCalculation(read, request)
	if err != nil {
		return nil, err
	}
	err = c.work(ctx, []subject{s}, func(r *Row) error {
		rows, r.Legs = append(rows, *r), nil // the legs stay with the copy
		return nil
	})
	return rows, err
}

func (c *Calculation) work(ctx context.Context, subjects []subject, fn func(*Row) error) error {
	outside := func(p data.Placement) bool {
		return !p.From.Before(c.period.To) || !p.To.IsZero() && !p.To.After(c.period.From)
	}
	for i, s := range subjects {
		subjects[i].placements = slices.DeleteFunc(slices.Clone(s.placements), outside)
	}
	for len(subjects) > 0 {
		group := subjects[:min(c.group, len(subjects))]
		timelines, values, err := c.load(ctx, group)
		if errors.Is(err, data.ErrTooManyValues) {
			c.group = len(group) / 2
			continue
		}
		if err != nil {
			return err
		}
		if values < valuesAtOnce/4 {
			c.group = max(c.group, 2*len(group))
		}
		for _, s := range group {
			if err := c.rows(s, timelines, fn); err != nil {
				return err
			}
		}
		subjects = subjects[len(group):]
	}
	return nil
}
