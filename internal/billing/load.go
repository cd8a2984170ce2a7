package billing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"amrftp/internal/period"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// valuesAtOnce bounds the memory, and how long one query holds the database.
const valuesAtOnce = 200_000

// Source gives a calculation the values that it asks for.
type Source struct {
	// Registers adds the values of a period to the registers of some meters, as readingdb.Registers does.
	Registers func(ctx context.Context, registers map[int64]*readingdb.Register, within period.Period, most int) error
	// Entries and Closed return what was entered for the meters with some numbers, and their closed legs nearby.
	Entries func(ctx context.Context, numbers []string) (map[meters.ID][]entrydb.Entry, error)
	Closed  func(ctx context.Context, numbers []string) (map[meters.ID][]perioddb.Leg, error)
	// ClosedPoints returns the closed legs of some points. It is needed only with Instead.
	ClosedPoints func(ctx context.Context, ids []int64) (map[int64][]perioddb.Leg, error)
	// Instead has, by their ids, the dates of closed periods whose rows stand instead of new ones for those dates,
	// at the same points or with the same meters.
	Instead map[int64]period.Period
	// Concurrent allows two calls of Registers at once.
	Concurrent bool
}

// Each calls fn with the rows of some subjects. A row is valid until fn returns.
func (c *Calculation) Each(ctx context.Context, source Source, subjects []Subject, fn func(*Row) error) error {
	for i, s := range subjects {
		subjects[i].Placements = c.within(s.Placements)
	}
	for len(subjects) > 0 {
		group := subjects[:min(c.group, len(subjects))]
		histories, err := source.histories(ctx, group)
		if err != nil {
			return err
		}
		timelines, values, err := c.inHalves(ctx, source, histories, len(group) == 1)
		if errors.Is(err, readingdb.ErrTooManyValues) {
			c.group = len(group) / 2
			continue
		}
		if err != nil {
			return err
		}
		if values < valuesAtOnce/4 {
			c.group = max(c.group, 2*len(group))
		}
		closedPoints, err := c.closedPoints(ctx, source, group)
		if err != nil {
			return err
		}
		unlessClosed := func(r *Row) error {
			if source.hasClosed(r, histories, closedPoints[int64(r.Subject())]) {
				return nil
			}
			return fn(r)
		}
		for _, s := range group {
			if err := c.rows(s, timelines, unlessClosed); err != nil {
				return err
			}
		}
		release(histories)
		subjects = subjects[len(group):]
	}
	return nil
}

// within returns the placements that touch the request's period. One that ends at its start may be a swap for itself.
func (c *Calculation) within(placements []pointdb.Placement) []pointdb.Placement {
	return slices.DeleteFunc(slices.Clone(placements), func(p pointdb.Placement) bool {
		return p.From.After(c.request.To) || !p.To.IsZero() && p.To.Before(c.request.From)
	})
}

// closedPoints returns the closed legs of some subjects' points, if any row of the request can be closed.
func (c *Calculation) closedPoints(ctx context.Context, source Source, subjects []Subject) (map[int64][]perioddb.Leg, error) {
	var ids []int64
	for _, s := range subjects {
		if s.Point != nil {
			ids = append(ids, s.Point.ID)
		}
	}
	for _, dates := range source.Instead {
		if i, found := slices.BinarySearchFunc(c.boundaries, dates.From, time.Time.Compare); found && i+1 < len(c.boundaries) && c.boundaries[i+1].Equal(dates.To) {
			return source.ClosedPoints(ctx, ids)
		}
	}
	return nil, nil
}

// histories returns those of the subjects' meters, with empty registers.
func (s Source) histories(ctx context.Context, subjects []Subject) (map[meterdb.Ref]*history, error) {
	numbers := make([]string, 0, len(subjects))
	for _, subject := range subjects {
		numbers = append(numbers, pointdb.Numbers(pointdb.Point{Placements: subject.Placements})...)
	}
	entries, err := s.Entries(ctx, numbers)
	if err != nil {
		return nil, err
	}
	closed, err := s.Closed(ctx, numbers)
	histories := make(map[meterdb.Ref]*history, len(subjects))
	for _, subject := range subjects {
		for _, p := range subject.Placements {
			histories[meterdb.RefTo(p.Meter)] = newHistory(p.Meter, entries[p.Meter.Identity.ID], closed[p.Meter.Identity.ID])
		}
	}
	return histories, err
}

// hasClosed reports whether a closed row stands instead of a new one.
func (s Source) hasClosed(r *Row, histories map[meterdb.Ref]*history, ofPoint []perioddb.Leg) bool {
	if slices.ContainsFunc(ofPoint, func(l perioddb.Leg) bool {
		return period.Equal(s.Instead[l.PeriodID], r.Whole) && period.Overlap(l.Row, r.Period)
	}) {
		return true
	}
	for i := 0; i < len(r.Legs) && len(s.Instead) > 0; i++ {
		for _, closed := range histories[meterdb.RefTo(r.Legs[i].Meter)].closed {
			if period.Equal(s.Instead[closed.PeriodID], r.Whole) && period.Overlap(closed.Period, r.Legs[i].Period) {
				return true
			}
		}
	}
	return false
}

// inHalves is timelines on two cores, if that is worth it.
func (c *Calculation) inHalves(ctx context.Context, source Source, histories map[meterdb.Ref]*history, alone bool,
) (timelines map[meterdb.Ref]*timeline, values int, err error) {
	const fewest = 64
	if alone {
		return c.timelines(ctx, source, histories, 1<<30)
	}
	if !source.Concurrent || len(histories) < fewest {
		return c.timelines(ctx, source, histories, valuesAtOnce)
	}
	halves := [2]map[meterdb.Ref]*history{{}, {}}
	for i, meter := range slices.SortedFunc(maps.Keys(histories), func(a, b meterdb.Ref) int { return cmp.Compare(a.ID, b.ID) }) {
		halves[2*i/len(histories)][meter] = histories[meter]
	}
	var other errgroup.Group
	var second map[meterdb.Ref]*timeline
	var secondValues int
	other.Go(func() (err error) {
		defer func() {
			if cause := recover(); cause != nil { // it would end a server, and not just the request
				err = fmt.Errorf("panic while working out consumption: %v\n%s", cause, debug.Stack())
			}
		}()
		second, secondValues, err = c.timelines(ctx, source, halves[1], valuesAtOnce/2)
		return err
	})
	timelines, values, err = c.timelines(ctx, source, halves[0], valuesAtOnce/2)
	if err = cmp.Or(err, other.Wait()); err != nil {
		return nil, 0, err
	}
	maps.Copy(timelines, second)
	return timelines, values + secondValues, nil
}

// timelines fills the registers, and returns their timelines and how many values it read. It reads every value in the
// period, since a drop anywhere in it spoils the figure, and further out for each meter until that one is settled.
func (c *Calculation) timelines(ctx context.Context, source Source, histories map[meterdb.Ref]*history, most int,
) (timelines map[meterdb.Ref]*timeline, values int, err error) {
	timelines = make(map[meterdb.Ref]*timeline, len(histories))
	open, refs := make(map[int64]*readingdb.Register, len(histories)), make(map[int64]meterdb.Ref, len(histories))
	for meter, h := range histories {
		if meter.ID == 0 {
			timelines[meter] = newTimeline(h, c.reaches[len(c.reaches)-1], c.request.Zone)
		} else {
			open[meter.ID], refs[meter.ID] = &h.register, meter
		}
	}
	judged := make(map[int64]int, len(open)) // how many values each timeline is made of
	loaded := period.Period{From: c.request.From, To: c.request.From}
	for i, reach := range c.reaches {
		for _, part := range [...]period.Period{{From: reach.From, To: loaded.From}, {From: loaded.To, To: reach.To}} {
			if err := source.Registers(ctx, open, part, most); err != nil {
				return nil, 0, err
			}
		}
		loaded = reach
		for id, register := range open {
			meter := refs[id]
			if count := len(register.Readings) + len(register.Dues); i == 0 || count > judged[id] || len(histories[meter].entries) > 0 {
				timelines[meter], values, judged[id] = newTimeline(histories[meter], reach, c.request.Zone), values+count-judged[id], count
			}
			if timelines[meter].settled(c.request.From.Unix(), c.request.To.Unix(), register, i == 0) {
				delete(open, id)
			}
		}
	}
	return timelines, values, nil
}
