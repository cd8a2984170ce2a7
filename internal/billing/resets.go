package billing

import (
	"slices"

	"amrftp/meters"
)

const (
	// After a silence of over a month, a higher value may as well be the new year's as the old one's.
	resetMonth = 35 * day
	year       = 366 * day
)

// resettable reports whether the register may start from zero right after this sample.
func (s *sample) resettable() bool {
	return s.unit == allocatorUnit && !s.dated.IsZero() && s.number.Coefficient > 0
}

// turnOfYear reports whether a due value is of the date on which most allocators start again.
func (s *sample) turnOfYear() bool {
	return s.dated.Month == 12 && s.dated.Day == 31 || s.dated.Month == 1 && s.dated.Day == 1
}

// anniversary reports whether another due value is of the same date in another year.
func (s *sample) anniversary(other sample) bool {
	const solarYear = 365*day + day/4
	apart := max(s.at-other.at, other.at-s.at)
	return apart > day && (apart+day)%solarYear <= 2*day
}

// judgeResets sees to what falls alone do not tell of an allocator. It starts again on one date each year, so a reset
// that shows tells of those that do not: a small total can be passed before the allocator is next heard.
func (t *timeline) judgeResets() {
	var shown []sample
	for i := 1; i < len(t.samples); i++ {
		if t.samples[i].quality == Reset {
			shown = append(shown, t.samples[i-1])
		}
	}
	for i := 0; i+1 < len(t.samples); i++ {
		d := &t.samples[i]
		switch next := &t.samples[i+1]; {
		case d.unit != allocatorUnit || next.quality&broken != 0:
		case next.at-d.at > year+day:
			next.quality = UnclearReset
		case next.quality == Reset && !d.turnOfYear():
			// It may have been zeroed at any time before it was next heard, if its year ends on another date.
			rival := func(other sample) bool {
				return other.at != d.at && max(other.at-d.at, d.at-other.at) < year-resetMonth
			}
			if t.doubtful = true; next.at-d.at > clockSlack && slices.ContainsFunc(shown, rival) && !slices.ContainsFunc(shown, d.anniversary) {
				next.quality = UnclearReset
			}
		case next.quality != Reset && d.resettable():
			t.judgeHiddenReset(i, shown)
		}
	}
}

// judgeHiddenReset takes a due value after which the allocator showed no less.
func (t *timeline) judgeHiddenReset(i int, shown []sample) {
	d, heard := &t.samples[i], min(from(t.samples, t.samples[i].at+clockSlack), len(t.samples)-1)
	next := &t.samples[heard]
	silent := next.at-d.at > resetMonth
	if !silent && !t.usual(d, next, next.level, leapFactor) {
		return // it cannot have counted all that since
	}
	t.doubtful = true
	monthly := slices.ContainsFunc(t.samples[from(t.samples, d.at-resetMonth):from(t.samples, d.at+resetMonth)],
		func(s sample) bool { return s.origin == DueDate && s.at != d.at })
	switch {
	case slices.ContainsFunc(shown, d.anniversary):
		// A reading nearer than that may belong to either year.
		next.used, next.quality = next.number, Reset
		for j := i + 1; j < heard; j++ {
			s := &t.samples[j]
			if s.used, s.quality = (meters.Decimal{}), 0; !s.kept {
				s.origin = ""
			}
		}
		t.compact()
	case len(shown) == 0 && (silent || t.withinPace(d, next, next.level, jumpFactor) && (d.turnOfYear() || !monthly)):
		t.samples[i+1].quality = UnclearReset
	}
}
