package billing

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"amrftp/data"
	"amrftp/meters"
)

// clockSlack is how far a meter's midnight may lie from the site's. Meters keep winter time or UTC, drift, send the
// value of the last midnight all day, and differ on whether a date means the start of that day or its end.
const clockSlack = 36 * 60 * 60

// timeline holds the samples of a meter that can be trusted, and marks for what was left out. Both are in the order of time.
type timeline struct {
	samples []sample
	marks   []mark
}

type mark struct {
	at     int64
	remark Quality
}

func newTimeline(register *data.Register, zone *time.Location) *timeline {
	t := &timeline{samples: make([]sample, 0, len(register.Readings)+len(register.Dues))}
	for _, r := range register.Readings {
		if r.SuspectTime {
			t.marks = append(t.marks, mark{r.At, SuspectTime})
		} else {
			t.samples = append(t.samples, sample{at: r.At, number: r.Number, unit: r.Unit, origin: Reading})
		}
	}
	slices.SortFunc(t.samples, inOrder)
	// An allocator's reset looks like a spike between readings far apart, until its due value stands beside it.
	t.dropSpikes(func(before, after *sample) bool {
		return before.unit != allocatorUnit || after.at-before.at <= resetWeek
	})
	t.addDues(t.settleDues(register.Dues, zone))
	t.findHiddenResets()
	t.dropGlitches() // first, or a sound due value beside one could pass for the spike
	t.dropSpikes(func(_, _ *sample) bool { return true })
	t.dropUnconfirmed()
	t.markExcursions()
	slices.SortFunc(t.marks, func(a, b mark) int { return cmp.Compare(a.at, b.at) })
	return t
}

// inOrder puts a due value before a reading of the same second, and leaves nothing to the order of arrival.
func inOrder(a, b sample) int {
	if a.at != b.at {
		return cmp.Compare(a.at, b.at)
	}
	return cmp.Or(cmp.Compare(a.origin, b.origin), a.number.Cmp(b.number), cmp.Compare(a.unit, b.unit))
}

// remove takes out the samples at the given indexes.
func (t *timeline) remove(indexes []int) {
	if len(indexes) == 0 {
		return
	}
	for _, i := range indexes {
		t.samples[i].origin = ""
	}
	t.samples = slices.DeleteFunc(t.samples, func(s sample) bool { return s.origin == "" })
}

// due is a due value at the midnight that it stands for.
type due struct {
	sample
	// off is how many seconds its time of day is from that midnight.
	off int64
}

// dueOf places a due value. A bare date means the end of that day, except the first of a month, which means its start.
func dueOf(v data.RegisterValue, zone *time.Location) due {
	clock := time.Unix(v.At, 0).UTC()
	year, month, date := clock.Date()
	hour, minute, second := clock.Clock()
	d := due{sample: sample{number: v.Number, unit: v.Unit, origin: DueDate, dated: meters.Clock{
		Year: uint16(year), Month: uint8(month), Day: uint8(date), Hour: uint8(hour), Minute: uint8(minute), Second: uint8(second), HasTime: v.HasTime,
	}}}
	switch d.off = v.At % day; {
	case hour > 0:
		date, d.off = date+1, day-d.off
	case !v.HasTime && date > 1:
		date++
	}
	d.at = StartOfDay(year, month, date, zone).Unix()
	return d
}

// settleDues returns at most one due value for each midnight.
func (t *timeline) settleDues(values []data.RegisterValue, zone *time.Location) (settled []sample) {
	dues := make([]due, len(values))
	for i, v := range values {
		dues[i] = dueOf(v, zone)
	}
	slices.SortFunc(dues, func(a, b due) int {
		return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.off, b.off), inOrder(a.sample, b.sample), a.dated.In(time.UTC).Compare(b.dated.In(time.UTC)))
	})
	var rivals []sample
	for i, d := range dues {
		if i > 0 && dues[i-1].at == d.at {
			continue
		}
		rivals = rivals[:0]
		for _, other := range dues[i:] {
			if other.at != d.at || other.off != d.off {
				break
			}
			rivals = append(rivals, other.sample)
		}
		if chosen, found := t.choose(rivals); found {
			settled = append(settled, chosen)
		}
	}
	return settled
}

// choose picks among the values for one midnight, lowest first. If they differ, the readings around it must rule out all but one.
func (t *timeline) choose(rivals []sample) (sample, bool) {
	rivals = slices.CompactFunc(rivals, func(a, b sample) bool { return a.unit == b.unit && a.number.Cmp(b.number) == 0 })
	if len(rivals) == 2 && rivals[0].number.Coefficient == 0 && rivals[1].resettable() {
		return rivals[1], true // the same moment before and after the reset
	}
	if len(rivals) == 1 {
		return rivals[0], true
	}
	t.marks = append(t.marks, mark{rivals[0].at, DueConflict})
	next := from(t.samples, rivals[0].at)
	rivals = slices.DeleteFunc(rivals, func(d sample) bool {
		return next > 0 && contradict(&t.samples[next-1], &d) || next < len(t.samples) && contradict(&d, &t.samples[next])
	})
	if len(rivals) != 1 {
		return sample{}, false
	}
	return rivals[0], true
}

// contradict reports whether one sample cannot have come after another, if they are near enough to tell.
func contradict(earlier, later *sample) bool {
	_, quality := step(earlier, later)
	return later.at-earlier.at <= neighbourReach && quality&fatal != 0
}

// addDues merges the due values in. A reading that the meter's clock puts on the other side of one is left out.
func (t *timeline) addDues(dues []sample) {
	var astray []int
	var sound []sample
	for i := range dues {
		d := &dues[i]
		first, end := from(t.samples, d.at-clockSlack), from(t.samples, d.at+clockSlack)
		if t.refutes(d, first, end) {
			t.marks = append(t.marks, mark{d.at, Spike})
			continue
		}
		sound = append(sound, *d)
		fresh := func(s sample) bool { return atMostHalf(s.number, d.number) }
		resets := d.resettable() && (slices.ContainsFunc(t.samples[first:end], fresh) || end < len(t.samples) && t.samples[end].below(d))
		for j := first; j < end; j++ {
			s := &t.samples[j]
			earlier, later := d, s
			if s.at < d.at {
				earlier, later = s, d
			}
			if _, quality := step(earlier, later); quality == Drop || resets && fresh(*s) == (s.at < d.at) {
				astray = append(astray, j)
			}
		}
	}
	t.remove(astray)
	if len(sound) > 0 {
		t.samples = append(t.samples, sound...)
		slices.SortFunc(t.samples, inOrder)
	}
}

// findHiddenResets marks the resets that no fall shows, since the allocator had passed last year's total when it was
// next heard. It starts again on the same date each year, so a reset that does show tells of the others.
func (t *timeline) findHiddenResets() {
	var shown, others []int
	for i := 0; i+1 < len(t.samples); i++ {
		d, next := &t.samples[i], &t.samples[i+1]
		if !d.resettable() {
			continue
		}
		if _, quality := step(d, next); quality != Reset || !atMostHalf(next.number, d.number) {
			others = append(others, i)
		} else if (i == 0 || !isSpike(&t.samples[i-1], d, next)) && (i+2 == len(t.samples) || !isSpike(d, next, &t.samples[i+2])) {
			shown = append(shown, i)
		}
	}
	var astray []int
	for _, i := range others {
		d := &t.samples[i]
		next := from(t.samples, d.at+clockSlack)
		d.resets = next < len(t.samples) && slices.ContainsFunc(shown, func(j int) bool {
			other, fresh := &t.samples[j], &t.samples[next]
			return other.dated.Month == d.dated.Month && other.dated.Day == d.dated.Day &&
				(fresh.at-d.at > resetMonth || atMostHalf(fresh.number, other.number))
		})
		// A reading this near may belong to either year.
		for j := from(t.samples, d.at-clockSlack); d.resets && j < next; j++ {
			if t.samples[j].origin == Reading {
				astray = append(astray, j)
			}
		}
	}
	t.remove(astray)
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

// remarks returns the marks between two times, both included.
func (t *timeline) remarks(first, last int64) (quality Quality) {
	for _, m := range t.marks[sort.Search(len(t.marks), func(i int) bool { return t.marks[i].at >= first }):] {
		if m.at > last {
			break
		}
		quality |= m.remark
	}
	return quality
}
