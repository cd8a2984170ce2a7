package billing

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"amrftp/data"
)

const (
	subjectsAtOnce = 2000
	// valuesAtOnce bounds the memory, and how long one query holds the database.
	valuesAtOnce = 200_000

	// A sample is judged by its neighbours, and they by theirs. A few days beyond the period hold those of a meter
	// that is heard daily; for others the search goes as far as a neighbour counts.
	neighbours = 3
	nearMargin = 4 * day
	farMargin  = 2*neighbourReach + 2*day
)

// Selection says which rows to give. A zero field selects all.
type Selection struct {
	// MeterIDs and GatewayID select meters, and with them the points that they have been at.
	MeterIDs  []int64
	GatewayID int64
	// PointIDs leaves out the meters that stand for themselves.
	PointIDs []int64
}

// Each calls fn with the rows of the metering points, in the order in which they were added, and then with those of
// the meters that stand for themselves. Ignored meters have none. A row is valid until fn returns.
// No query is open meanwhile, so a slow fn holds nothing up.
func Each(ctx context.Context, store *data.Store, request Request, selection Selection, fn func(*Row) error) error {
	c, err := newCalculation(store, request)
	if err != nil {
		return err
	}
	unlessIgnored := func(r *Row) error {
		if slices.ContainsFunc(r.Legs, func(l Leg) bool { return !l.Meter.Ignored }) {
			return fn(r)
		}
		return nil
	}
	if err := c.eachPoint(ctx, selection, unlessIgnored); err != nil || len(selection.PointIDs) > 0 {
		return err
	}
	return c.eachLooseMeter(ctx, selection, fn)
}

// OfMeter returns a row for each period of one meter, whatever points it has been at.
func OfMeter(ctx context.Context, store *data.Store, meter data.Meter, request Request) ([]Row, error) {
	return collect(ctx, store, subject{placements: []data.Placement{{Meter: meter}}}, request)
}

// OfPoint returns a row for each period in which a point had a meter.
func OfPoint(ctx context.Context, store *data.Store, point data.MeteringPoint, request Request) ([]Row, error) {
	return collect(ctx, store, pointSubject(&point), request)
}

func collect(ctx context.Context, store *data.Store, s subject, request Request) (rows []Row, err error) {
	c, err := newCalculation(store, request)
	if err != nil {
		return nil, err
	}
	err = c.work(ctx, []subject{s}, func(r *Row) error {
		rows = append(rows, *r)
		r.Legs = nil // they stay with the copy
		return nil
	})
	return rows, err
}

type calculation struct {
	store      *data.Store
	period     data.Period
	boundaries []time.Time
	zone       *time.Location
	tolerance  int64
	// group is how many subjects to load at once. It follows the number of values that they turn out to have.
	group int
	// most is valuesAtOnce, but for tests.
	most int
	row  Row
}

func newCalculation(store *data.Store, r Request) (*calculation, error) {
	if err := r.Check(); err != nil {
		return nil, err
	}
	r.Zone = cmp.Or(r.Zone, time.UTC)
	days := int(r.To.Sub(r.From).Hours() / 24)
	return &calculation{
		store: store, period: r.Period, boundaries: r.boundaries(), zone: r.Zone,
		tolerance: int64(cmp.Or(r.Tolerance, DefaultTolerance).Seconds()), group: 1 + valuesAtOnce/4/(days+20), most: valuesAtOnce,
	}, nil
}

func (c *calculation) eachPoint(ctx context.Context, selection Selection, fn func(*Row) error) error {
	filter := data.PointFilter{IDs: selection.PointIDs, MeterIDs: selection.MeterIDs, GatewayID: selection.GatewayID}
	for {
		points, err := c.store.Points(ctx, filter, subjectsAtOnce)
		if err != nil || len(points) == 0 {
			return err
		}
		subjects := make([]subject, len(points))
		for i := range points {
			subjects[i] = pointSubject(&points[i])
		}
		if err := c.work(ctx, subjects, fn); err != nil {
			return err
		}
		filter.After = points[len(points)-1].ID
	}
}

func (c *calculation) eachLooseMeter(ctx context.Context, selection Selection, fn func(*Row) error) error {
	filter := data.ReadingFilter{MeterIDs: selection.MeterIDs, GatewayID: selection.GatewayID}
	for after := int64(0); ; {
		loose, err := c.store.LooseMeters(ctx, filter, after, subjectsAtOnce)
		if err != nil || len(loose) == 0 {
			return err
		}
		var subjects []subject
		for _, m := range loose {
			subjects = append(subjects, looseSubjects(m)...)
		}
		if err := c.work(ctx, subjects, fn); err != nil {
			return err
		}
		after = loose[len(loose)-1].ID
	}
}

func (c *calculation) work(ctx context.Context, subjects []subject, fn func(*Row) error) error {
	for i := range subjects {
		subjects[i] = subjects[i].during(c.period)
	}
	for len(subjects) > 0 {
		group := subjects[:min(c.group, len(subjects))]
		registers, err := c.load(ctx, group)
		if errors.Is(err, data.ErrTooManyValues) {
			c.group = len(group) / 2
			continue
		}
		if err != nil {
			return err
		}
		values := 0
		for _, register := range registers {
			values += len(register.Readings) + len(register.Dues)
		}
		if values < c.most/4 {
			c.group = min(2*c.group, subjectsAtOnce)
		}
		for _, s := range group {
			if err := c.rows(s, registers, fn); err != nil {
				return err
			}
		}
		subjects = subjects[len(group):]
	}
	return nil
}

// load reads every value in the period, since a drop anywhere in it spoils the figure, and the neighbours beyond its ends.
func (c *calculation) load(ctx context.Context, subjects []subject) (map[int64]*data.Register, error) {
	registers := make(map[int64]*data.Register, len(subjects))
	for _, s := range subjects {
		for _, p := range s.placements {
			if p.Meter.ID != 0 {
				registers[p.Meter.ID] = new(data.Register)
			}
		}
	}
	most := c.most
	if len(subjects) == 1 {
		most = 1 << 30
	}
	read := func(of map[int64]*data.Register, from, to int64) error {
		return c.store.Registers(ctx, of, data.Period{From: time.Unix(from, 0), To: time.Unix(to, 0)}, most)
	}
	// A due value's date can lie a day before the midnight that it stands for, and the zone adds to that.
	start, end, near := c.period.From.Unix(), c.period.To.Unix(), max(nearMargin, c.tolerance)+2*day
	if err := read(registers, start-near, end+near); err != nil {
		return nil, err
	}
	earlier, later := make(map[int64]*data.Register), make(map[int64]*data.Register)
	for id, register := range registers {
		before, after := lacksNeighbours(register, start, end)
		if before {
			earlier[id] = register
		}
		if after {
			later[id] = register
		}
	}
	far := c.tolerance + farMargin
	if err := read(earlier, start-far, start-near); err != nil {
		return nil, err
	}
	return registers, read(later, end+near, end+far)
}
