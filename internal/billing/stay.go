package billing

import (
	"math"
	"slices"
	"time"

	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// stay is the part of a meter's timeline that counts for one point, or for the meter itself.
type stay struct {
	meter       meterdb.Meter
	restarted   restarts
	timeline    *timeline
	from, until int64
	tolerance   int64
	samples     []sample
	// opening and closing say what is known of the values at from and until, which are the first and the last sample.
	opening, closing Quality
}

// restarts says at which ends of a stay its meter was swapped for itself. What it shows beyond those proves nothing.
type restarts struct{ before, after bool }

func restartsOf(placements []pointdb.Placement, i int) restarts {
	follows := func(i int) bool {
		return i > 0 && i < len(placements) && meterdb.RefTo(placements[i-1].Meter) == meterdb.RefTo(placements[i].Meter) && placements[i-1].To.Equal(placements[i].From)
	}
	return restarts{follows(i), follows(i + 1)}
}

func newStay(p pointdb.Placement, restarted restarts, t *timeline, tolerance int64) *stay {
	s := &stay{meter: p.Meter, restarted: restarted, timeline: t, from: math.MinInt64, until: math.MaxInt64, tolerance: tolerance}
	first, end := 0, len(t.samples)
	if !p.From.IsZero() {
		s.from = p.From.Unix()
		first = from(t.samples, s.from+1)
		if p.First == nil {
			if i := t.valueAt(t.samples, s.from, tolerance); i < 0 {
				s.opening = NoStart | SwapUnrecorded
			} else {
				first, s.opening = i, judgeSubstitute(&t.samples[i], s.from)
			}
		}
	}
	if !p.To.IsZero() {
		s.until = p.To.Unix()
		end = from(t.samples, s.until+1)
		if p.Last == nil {
			if i := t.valueAt(t.samples, s.until, tolerance); i < first {
				s.closing = NoEnd | SwapUnrecorded
			} else {
				end, s.closing = i+1, judgeSubstitute(&t.samples[i], s.until)
			}
		}
	}
	s.samples = t.samples[first:max(first, end)]
	if p.First != nil {
		s.open(*p.First)
	}
	if p.Last != nil {
		s.close(*p.Last)
	}
	return s
}

// judgeSubstitute judges a sample that takes the place of a recorded reading. The meter's own value for that moment is as good.
func judgeSubstitute(s *sample, at int64) Quality {
	if s.at == at {
		return 0
	}
	return SwapUnrecorded
}

func (s *stay) recorded(at int64, number meters.Decimal) sample {
	r := newSample(at, number, "", Recorded)
	r.written = true
	if i := nearest(s.timeline.samples, at, math.MaxInt64); i >= 0 {
		r.unit = s.timeline.samples[i].unit
	}
	return r
}

// justBelow reports whether a is lower than b by less than one unit, as when a person leaves out the decimals.
func justBelow(a, b *sample) bool {
	gap, fits := b.number.Sub(a.number)
	return fits && gap.Coefficient > 0 && gap.Cmp(meters.Decimal{Coefficient: 1}) < 0
}

// disagree reports whether two samples around a swap contradict each other by more than that.
func (s *stay) disagree(earlier, later *sample) bool {
	return s.timeline.contradict(earlier, later) && !justBelow(later, earlier)
}

// step is one to or from a recorded reading. A value that must be kept may differ from that by the decimals.
func (s *stay) step(earlier, later *sample) (meters.Decimal, Quality) {
	used, quality := s.timeline.step(earlier, later)
	return used, when(!earlier.kept && !later.kept || !justBelow(later, earlier), quality)
}

// open puts a recorded reading first. Its date may lack the time of day, so the meter can show less for a day yet.
func (s *stay) open(number meters.Decimal) {
	first, rest := s.recorded(s.from, number), s.samples
	for len(rest) > 0 && !rest[0].kept && (justBelow(&rest[0], &first) || rest[0].at < s.from+day && rest[0].below(&first)) {
		rest = rest[1:]
	}
	all := s.timeline.samples
	before := from(all, s.from) - 1
	if len(rest) > 0 && s.disagree(&first, &rest[0]) ||
		!s.restarted.before && before >= 0 && s.from-all[before].at <= s.tolerance && s.disagree(&all[before], &first) {
		s.opening = SwapMismatch
	}
	if s.samples = slices.Concat([]sample{first}, rest); len(rest) > 0 {
		s.samples[1].used, s.samples[1].quality = s.step(&first, &rest[0])
	}
}

// close puts a recorded reading last.
func (s *stay) close(number meters.Decimal) {
	last, rest := s.recorded(s.until, number), s.samples
	for len(rest) > 0 && rest[len(rest)-1].origin != Recorded && !rest[len(rest)-1].kept && justBelow(&last, &rest[len(rest)-1]) {
		rest = rest[:len(rest)-1]
	}
	all := s.timeline.samples
	after := from(all, s.until+day)
	if !s.restarted.after && after < len(all) && all[after].at-s.until <= s.tolerance && s.disagree(&last, &all[after]) {
		s.closing = SwapMismatch
	}
	if len(rest) > 0 {
		heard := &rest[len(rest)-1]
		last.used, last.quality = s.step(heard, &last)
		s.closing |= when(s.disagree(heard, &last), SwapMismatch)
	}
	s.samples = append(slices.Clip(rest), last)
}

// measure is what a stay contributes to a row.
type measure struct {
	start, end *sample // nil if missing
	used       meters.Decimal
	quality    Quality
}

// measure takes two times within the stay.
func (s *stay) measure(start, end int64) (m measure) {
	first, last := s.timeline.valueAt(s.samples, start, s.tolerance), s.timeline.valueAt(s.samples, end, s.tolerance)
	if start == s.from {
		first, m.quality = 0, s.opening
	}
	if end == s.until {
		last, m.quality = len(s.samples)-1, m.quality|s.closing
	}
	if first < 0 || len(s.samples) == 0 || m.quality&NoStart != 0 {
		m.quality |= NoStart
	} else {
		m.start = &s.samples[first]
	}
	if last < 0 || m.quality&NoEnd != 0 {
		m.quality |= NoEnd
	} else {
		m.end = &s.samples[last]
	}
	// What was left out just beyond the period concerns it too, if it would have been the value at a boundary.
	marks := s.timeline.remarks(start-s.distance(m.start, start), end+s.distance(m.end, end))
	if m.quality |= marks.remark; m.start == nil || m.end == nil {
		m.quality |= marks.cause
		return m
	}
	// Which scale is the right one cannot be told, until someone records a swap.
	for _, at := range s.timeline.rescaledAfter {
		m.quality |= when(s.from < at-day && at < m.end.at && start < at+year, Leap)
	}
	for i := first + 1; i <= last; i++ {
		m.quality |= s.samples[i].quality
		m.add(s.samples[i].used)
	}
	return m
}

// distance returns how far from a boundary the search for its value went.
func (s *stay) distance(value *sample, boundary int64) int64 {
	if value == nil {
		return s.tolerance
	}
	return max(value.at-boundary, boundary-value.at)
}

func (m *measure) add(used meters.Decimal) {
	var fits bool
	if m.used, fits = m.used.Add(used); !fits {
		m.quality |= Drop
	}
}

// counted reports whether the meter sent a rise between two times, leaving aside the day on which it was taken out.
func (s *stay) counted(start, end int64) bool {
	if start == s.from {
		start += day
	}
	all := s.timeline.samples
	first, last := from(all, start), from(all, end+1)-1
	return first < last && all[first].number.Cmp(all[last].number) != 0
}

func (s *sample) value() Value {
	if s == nil {
		return Value{}
	}
	return Value{Number: s.number, Origin: s.origin, At: time.Unix(s.at, 0).UTC(), Dated: s.dated}
}
