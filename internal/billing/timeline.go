package billing

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// timeline holds the samples of a meter that can be trusted, and marks for what was left out. Both are in the order of time.
type timeline struct {
	medium  meters.Medium
	samples []sample
	marks   []mark
	// newest is the time of the last reading, whether or not that is kept.
	newest int64
	// rescaledAfter are the times of the last values before each change of scale that has lasted.
	rescaledAfter []int64
	// billed are in the order of their boundaries.
	billed []billedValue
	// doubtful is set if values from further away could change what was made of these.
	doubtful bool
}

type mark struct {
	at     int64
	remark Quality
	// cause is added to a row that is left without a value.
	cause Quality
}

// newTimeline takes the readings by eye that lie within the period for which the register was read.
func newTimeline(h *history, within period.Period, zone *time.Location) *timeline {
	h.room = slices.Grow(h.room[:0], len(h.register.Readings)+len(h.register.Dues))
	t, ordered := &timeline{medium: h.medium, samples: h.room}, true
	for _, r := range h.accepted(h.register.Readings, Rejects) {
		if r.SuspectTime {
			t.marks = append(t.marks, mark{at: r.At, remark: SuspectTime})
		} else {
			t.samples, t.newest, ordered = append(t.samples, readingOf(r)), max(t.newest, r.At), ordered && r.At > t.newest
		}
	}
	if !ordered {
		slices.SortFunc(t.samples, inOrder)
	}
	t.addDues(t.settleDues(h.accepted(h.register.Dues, RejectsDue), zone))
	// False values distort the pace by which their neighbours are judged, so each round can bring more to light.
	for t.judgeSteps(); t.dropFalseValues(); t.judgeSteps() {
		t.doubtful = true
	}
	t.dropIfAllBlank()
	if manual, billed := t.addManual(h.entries, within), t.addBilled(h.closed); manual || billed {
		t.judgeSteps()
		t.excuseStandstills()
	}
	t.judgeResets()
	t.judgeBackflow()
	t.judgeLeaps()
	t.confirmLeaps()
	slices.SortFunc(t.marks, func(a, b mark) int { return cmp.Compare(a.at, b.at) })
	return t
}

func readingOf(r readingdb.RegisterValue) sample {
	s := newSample(r.At, r.Number, r.Unit, Reading)
	s.qualifier = r.Qualifier
	return s
}

// inOrder puts a due value before a reading of the same second, and leaves nothing to the order of arrival.
func inOrder(a, b sample) int {
	if a.at != b.at {
		return cmp.Compare(a.at, b.at)
	}
	return cmp.Or(cmp.Compare(a.origin, b.origin), a.number.Cmp(b.number), cmp.Compare(a.number.Exponent, b.number.Exponent),
		cmp.Compare(a.unit, b.unit), cmp.Compare(a.qualifier, b.qualifier))
}

// compact takes out the samples whose origin has been cleared.
func (t *timeline) compact() {
	t.samples = slices.DeleteFunc(t.samples, func(s sample) bool { return s.origin == "" })
}

func (t *timeline) judgeSteps() {
	for i := range t.samples {
		s := &t.samples[i]
		if s.used, s.quality = (meters.Decimal{}), 0; i > 0 {
			s.used, s.quality = t.step(&t.samples[i-1], s)
		}
	}
}

// dropIfAllBlank sees to a module that has sent nothing but all bits set. Zeros may be those of an unused meter.
func (t *timeline) dropIfAllBlank() {
	if !slices.ContainsFunc(t.samples, func(s sample) bool { return !s.blank() || s.level == 0 }) {
		for _, s := range t.samples {
			t.marks = append(t.marks, mark{at: s.at, remark: Spike})
		}
		t.samples = nil
	}
}

// judgeBackflow tells a register that keeps running backwards from one that gives a little back.
func (t *timeline) judgeBackflow() {
	depth, fellAt := 0.0, int64(0)
	for i := 1; i < len(t.samples); i++ {
		before, s := &t.samples[i-1], &t.samples[i]
		if s.level > before.level || before.at-fellAt > 2*day {
			depth = 0
		}
		if s.quality != Backflow {
			continue
		}
		fall, deepest := before.level-s.level, t.limits(s.unit).backflow
		if depth, fellAt = depth+fall, s.at; depth > deepest*1.001 { // levels are not exact
			s.quality = Drop
		} else if fall > deepest/10 { // either value may be false instead, which matters to all rows that use it
			t.marks = append(t.marks, mark{at: before.at, remark: Backflow}, mark{at: s.at, remark: Backflow})
		}
	}
}

// judgeLeaps finds what a leap casts doubt on besides its own step: the time after a change of scale, and a standstill
// before it for which it makes up, as when a module froze.
func (t *timeline) judgeLeaps() {
	for i := 1; i < len(t.samples); i++ {
		before, s, first := &t.samples[i-1], &t.samples[i], i-1
		if s.quality&broken != 0 && rescaled(before, s) {
			t.rescaledAfter = append(t.rescaledAfter, before.at)
		}
		for s.quality&Leap != 0 && first > 0 && t.samples[first-1].level == before.level {
			first--
		}
		if still := &t.samples[first]; still != before && t.withinPace(still, s, s.level-still.level, leapFactor) {
			for _, stale := range t.samples[first:i] {
				t.marks = append(t.marks, mark{at: stale.at, remark: Leap})
			}
		}
	}
}

// from returns the index of the first sample at or after a time.
func from(samples []sample, at int64) int {
	return sort.Search(len(samples), func(i int) bool { return samples[i].at >= at })
}

// nearest returns the index of the sample nearest to a time, the earlier of two, or -1 if none is within tolerance.
func nearest(samples []sample, at, tolerance int64) int {
	i := from(samples, at)
	if i > 0 && (i == len(samples) || at-samples[i-1].at <= samples[i].at-at) {
		i--
	}
	if i == len(samples) || max(samples[i].at-at, at-samples[i].at) > tolerance {
		return -1
	}
	return i
}

// remarks sums up the marks between two times, both included.
func (t *timeline) remarks(first, last int64) (sum mark) {
	for _, m := range t.marks[sort.Search(len(t.marks), func(i int) bool { return t.marks[i].at >= first }):] {
		if m.at > last {
			break
		}
		sum.remark, sum.cause = sum.remark|m.remark, sum.cause|m.cause
	}
	return sum
}
