package readingdb

import (
	"context"
	"maps"
	"math"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/packing"
)

// span is the numbers from one and before another. The zero span is all numbers.
type span struct{ from, to int64 }

func spanOf(p period.Period) span {
	from, to := period.Unix(p)
	return span{from, to}
}

func (s span) holds(n int64) bool { return s.from <= n && n < s.to || s == span{} }

// overlapping narrows c to the rows whose range from one column to another meets the span.
func (s span) overlapping(c *db.Conditions, first, last string) {
	if s != (span{}) {
		c.And(last+" >= ? AND "+first+" < ?", s.from, s.to)
	}
}

// meterSet has for each block a bit for each of its meters. The nil set is all meters.
type meterSet map[int64]uint16

func setOf(ids ...int64) meterSet {
	set := make(meterSet, len(ids)/packing.MetersPerBlock+1)
	for _, id := range ids {
		set.add(id)
	}
	return set
}

func bitOf(meter int64) uint16 { return 1 << (meter % packing.MetersPerBlock) }

func (s meterSet) add(meter int64) {
	if meter > 0 { // as every id is
		s[packing.BlockOf(meter)] |= bitOf(meter)
	}
}

func (s meterSet) has(meter int64) bool { return s.inBlock(packing.BlockOf(meter))&bitOf(meter) != 0 }

func (s meterSet) inBlock(block int64) uint16 {
	if s == nil {
		return math.MaxUint16
	}
	return s[block]
}

func (s meterSet) blocks() []int64 { return slices.Sorted(maps.Keys(s)) }

func (s meterSet) ids() (ids []int64) {
	for _, block := range s.blocks() {
		for meter := block * packing.MetersPerBlock; packing.BlockOf(meter) == block; meter++ {
			if s[block]&bitOf(meter) != 0 {
				ids = append(ids, meter)
			}
		}
	}
	return ids
}

// selection says which frames and readings are wanted. Sequences go with readingsOnly.
type selection struct {
	days             []int64
	meters           meterSet
	times, sequences span
	// readingsOnly leaves out the entries that have no reading.
	readingsOnly bool
}

func onDay(day int64, meters ...int64) selection {
	return selection{days: []int64{day}, meters: setOf(meters...)}
}

// selectionsOf selects the days and meters of a stored footprint.
func selectionsOf(footprint []byte) (selections []selection) {
	for day, ids := range packing.MetersByDay(footprint) {
		selections = append(selections, onDay(day, ids...))
	}
	return selections
}

// surroundings gathers where to look for the other receptions of some telegrams, by day.
type surroundings map[int64]*selection

func (s surroundings) add(meter, at, within int64) {
	times := span{at - within, at + within + 1}
	for day := db.DayOf(times.from); day <= db.DayOf(times.to-1); day++ {
		if s[day] == nil {
			s[day] = &selection{days: []int64{day}, meters: meterSet{}, times: times}
		}
		s[day].meters.add(meter)
		s[day].times = span{min(s[day].times.from, times.from), max(s[day].times.to, times.to)}
	}
}

func (s surroundings) selections() (selections []selection) {
	for _, day := range slices.Sorted(maps.Keys(s)) {
		selections = append(selections, *s[day])
	}
	return selections
}

func (s selection) isEmpty() bool { return len(s.days) == 0 || s.meters != nil && len(s.meters) == 0 }

// bundles stands after FROM for the bundles that may hold something of the selection.
func (s selection) bundles(d db.Reader) (source string, c db.Conditions) {
	if s.meters == nil {
		source = "bundles"
		c.And("day "+db.InList, s.days)
	} else {
		source, c = onDays(d, "bundles", s.days, "block", s.meters.blocks())
	}
	s.times.overlapping(&c, "first_at", "last_at")
	s.sequences.overlapping(&c, "first_sequence", "last_sequence")
	return source, c
}

// onDays selects the rows with some keys on the given days. Neighbouring keys take one seek a day between them,
// which also gives the rows of those in between.
func onDays(d db.Reader, table string, days []int64, column string, keys []int64) (source string, c db.Conditions) {
	first, last := slices.Min(keys), slices.Max(keys)
	if last-first >= int64(len(keys)+len(keys)/4) {
		return d.Seek(table, column), db.Conditions{Args: []any{days, keys}}
	}
	c.And("day "+db.InList+" AND "+column+" BETWEEN ? AND ?", days, first, last)
	return table, c
}

// each calls fn for the selected entries, in no order. An entry is valid until fn returns, and its Packed for ever.
// A query is open meanwhile, so fn must not query or wait.
func (s selection) each(ctx context.Context, d db.Reader, fn func(*packing.Entry)) error {
	return s.eachWhile(ctx, d, fn, func() error { return nil })
}

// eachWhile is each, and ends with the first error of goOn, which it asks after every row.
func (s selection) eachWhile(ctx context.Context, d db.Reader, fn func(*packing.Entry), goOn func() error) error {
	if s.isEmpty() {
		return nil
	}
	fn, err := s.afterLooseRows(ctx, d, fn, goOn)
	if err != nil {
		return err
	}
	var block int64
	var entries []byte
	var wanted uint16
	give := func(e *packing.Entry) {
		if wanted&bitOf(e.Meter) != 0 && s.holds(e) {
			fn(e)
		}
	}
	source, c := s.bundles(d)
	return d.Each(ctx, func(r db.Row) error {
		if err := r.Scan(&block, &entries); err != nil {
			return err
		}
		wanted = s.meters.inBlock(block)
		if err := packing.ReadBundle(block, entries, give); err != nil {
			return err
		}
		return goOn()
	}, "SELECT block, entries FROM "+source+c.Where(), c.Args...)
}

// holds leaves the day and the meter to its caller.
func (s *selection) holds(e *packing.Entry) bool {
	return s.times.holds(e.At) && (e.HasReading || !s.readingsOnly) && s.sequences.holds(e.Sequence)
}

// appendReadings appends the selected readings. It gives up with ErrTooManyValues once there are more than most.
func (s selection) appendReadings(ctx context.Context, d db.Reader, readings []storedReading, most int) ([]storedReading, error) {
	s.readingsOnly = true
	err := s.eachWhile(ctx, d, func(e *packing.Entry) { readings = append(readings, readingOf(e)) }, func() error {
		if len(readings) > most {
			return ErrTooManyValues
		}
		return nil
	})
	return readings, err
}

// framesIn returns the selected frames that keep approves of.
func framesIn(ctx context.Context, d db.Reader, selections []selection, keep func(storedFrame) bool) (frames []storedFrame, err error) {
	for _, s := range selections {
		err := s.each(ctx, d, func(e *packing.Entry) {
			if e.HasFrame && keep(frameOf(e)) {
				frames = append(frames, frameOf(e))
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return frames, nil
}
