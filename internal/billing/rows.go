package billing

import (
	"cmp"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// Subject is what gets a row for each period: a point with its meters, or a meter by itself.
type Subject struct {
	Point      *pointdb.Point
	Placements []pointdb.Placement
	// leftover marks the times in which a meter was at none of its points. They get a row only if it counted then:
	// a meter in a van is of no interest, but no consumption may go unseen.
	leftover bool
}

// LooseSubjects returns a subject for each stretch of time that a meter's placements leave open.
func LooseSubjects(m readingdb.LooseMeter) (subjects []Subject) {
	open := pointdb.Placement{Meter: m.Meter}
	add := func(p pointdb.Placement) {
		subjects = append(subjects, Subject{Placements: []pointdb.Placement{p}, leftover: len(m.Placements) > 0})
	}
	for _, p := range m.Placements {
		if p.From.After(open.From) {
			open.To, open.Last = p.From, p.First
			add(open)
		}
		if p.To.IsZero() {
			return subjects
		}
		open = pointdb.Placement{Meter: m.Meter, Period: period.Period{From: p.To}, First: p.Last}
	}
	add(open)
	return subjects
}

// rows calls fn for each period in which the subject had a meter, and within that for each customer.
func (c *Calculation) rows(s Subject, timelines map[meterdb.Ref]*timeline, fn func(*Row) error) error {
	stays := make([]*stay, len(s.Placements))
	for i, p := range s.Placements {
		stays[i] = newStay(p, restartsOf(s.Placements, i), cmp.Or(timelines[meterdb.RefTo(p.Meter)], new(timeline)), int64(c.request.Tolerance.Seconds()))
	}
	row := &c.row
	for i := range c.boundaries[1:] {
		whole := period.Period{From: c.boundaries[i], To: c.boundaries[i+1]}
		for start := whole.From; start.Before(whole.To); start = row.To {
			*row = Row{Point: s.Point, Period: period.Period{From: start, To: whole.To}, Whole: whole, Legs: row.Legs[:0]}
			row.cutAtTenancy()
			if row.fill(stays); len(row.Legs) == 0 || s.leftover && !stays[0].counted(row.Legs[0].From.Unix(), row.Legs[0].To.Unix()) {
				continue
			}
			if err := fn(row); err != nil {
				return err
			}
		}
	}
	return nil
}

// cutAtTenancy gives the row the customer at its start, and ends it when that one leaves.
func (r *Row) cutAtTenancy() {
	if r.Point == nil {
		return
	}
	r.Customer = pointdb.CustomerAt(*r.Point, r.From)
	for _, t := range r.Point.Former {
		if t.Until.After(r.From) && t.Until.Before(r.To) {
			r.To = t.Until.In(r.To.Location())
		}
	}
}

// fill adds up the stays that fall in the row's period.
func (r *Row) fill(stays []*stay) {
	var total measure
	var covered int64
	measured, mixed := false, false
	for _, s := range stays {
		start, end := max(s.from, r.From.Unix()), min(s.until, r.To.Unix())
		if start >= end {
			continue
		}
		m := s.measure(start, end)
		inPlace := period.In(period.Period{From: time.Unix(start, 0), To: time.Unix(end, 0)}, r.From.Location())
		r.Legs = append(r.Legs, Leg{Meter: s.meter, Period: inPlace, Start: m.start.value(), End: m.end.value()})
		total.quality |= m.quality
		total.add(m.used)
		covered += end - start
		// A tenant who leaves just after a closed period may have been billed for those days already.
		measured = measured || m.start != m.end || m.start == nil || !period.Equal(r.Period, r.Whole) && s.timeline.billedAcross(start, end)
		for _, unit := range s.units(m, start) {
			if r.Unit == "" {
				r.Unit = unit
			}
			mixed = mixed || unit != "" && unit != r.Unit
		}
	}
	r.Quality = total.quality | when(mixed, UnitChange) | when(!measured, SameValue) |
		when(len(r.Legs) > 1, Swap) | when(covered < r.To.Unix()-r.From.Unix(), Partial)
	if mixed {
		r.Unit = ""
	}
	if r.Quality&fatal != 0 {
		return
	}
	rise, fits := r.End().Number.Sub(r.Start().Number)
	if r.Carried, r.Known = total.used.Sub(rise); !fits || !r.Known {
		r.Known, r.Quality = false, r.Quality|Drop
		return
	}
	r.Consumption, r.Quality = total.used, r.Quality|when(total.used.Coefficient < 0, Backflow)
}

// units returns those of a measure's two values. If it has neither, the nearest sample tells.
func (s *stay) units(m measure, at int64) (units [2]meters.Unit) {
	if m.start != nil {
		units[0] = m.start.unit
	}
	if m.end != nil {
		units[1] = m.end.unit
	}
	if m.start == nil && m.end == nil {
		units[0] = s.recorded(at, meters.Decimal{}).unit
	}
	return units
}

func when(holds bool, remark Quality) Quality {
	if holds {
		return remark
	}
	return 0
}
