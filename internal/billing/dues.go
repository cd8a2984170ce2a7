package billing

import (
	"cmp"
	"math"
	"slices"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// clockSlack is how far a meter's midnight may lie from the site's. Meters keep winter time or UTC, drift, send the
// value of the last midnight all day, and differ on whether a date means the start of that day or its end.
const clockSlack = 36 * 60 * 60

// due is a due value at the midnight that it stands for.
type due struct {
	sample
	// off is how many seconds its time of day is from that midnight.
	off int64
}

// dueOf places a due value. A bare date means the end of that day, except the first of a month, which means its start.
func dueOf(v readingdb.RegisterValue, zone *time.Location) due {
	clock := time.Unix(v.At, 0).UTC()
	year, month, date := clock.Date()
	d := due{sample: newSample(0, v.Number, v.Unit, DueDate), off: v.At % day}
	d.dated = clockOf(clock, v.HasTime)
	switch {
	case clock.Hour() > 0:
		date, d.off = date+1, day-d.off
	case !v.HasTime && date > 1:
		date++
	}
	d.at = period.StartOfDay(year, month, date, zone).Unix()
	return d
}

func clockOf(t time.Time, hasTime bool) meters.Clock {
	year, month, date := t.Date()
	hour, minute, second := t.Clock()
	return meters.Clock{
		Year: uint16(year), Month: uint8(month), Day: uint8(date), Hour: uint8(hour), Minute: uint8(minute), Second: uint8(second), HasTime: hasTime,
	}
}

// settleDues returns at most one due value for each midnight.
func (t *timeline) settleDues(values []readingdb.RegisterValue, zone *time.Location) (settled []sample) {
	dues := make([]due, len(values))
	for i, v := range values {
		dues[i] = dueOf(v, zone)
	}
	slices.SortFunc(dues, func(a, b due) int {
		return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.off, b.off), cmp.Compare(a.number.Exponent, b.number.Exponent),
			inOrder(a.sample, b.sample), a.dated.In(time.UTC).Compare(b.dated.In(time.UTC)))
	})
	var rivals []sample
	for len(dues) > 0 {
		rivals = rivals[:0]
		for nearest := dues[0]; len(dues) > 0 && dues[0].at == nearest.at; dues = dues[1:] {
			// The finest come first, and stand for the same value with fewer decimals.
			d := &dues[0]
			if d.off == nearest.off && !slices.ContainsFunc(rivals, func(r sample) bool { return r.unit == d.unit && r.agrees(&d.sample) }) {
				rivals = append(rivals, d.sample)
			}
		}
		settled = append(settled, t.choose(rivals)...)
	}
	return settled
}

// choose returns one of the values for a midnight, or none. If they differ, the readings around it must rule out all but one.
func (t *timeline) choose(rivals []sample) []sample {
	if slices.SortFunc(rivals, inOrder); len(rivals) == 1 || len(rivals) == 2 && rivals[0].level == 0 && rivals[1].resettable() {
		return rivals[len(rivals)-1:] // of an allocator's two, the one from before its reset
	}
	t.marks = append(t.marks, mark{at: rivals[0].at, remark: DueConflict})
	next := from(t.samples, rivals[0].at)
	rivals = slices.DeleteFunc(rivals, func(d sample) bool {
		return next > 0 && t.contradict(&t.samples[next-1], &d) || next < len(t.samples) && t.contradict(&d, &t.samples[next])
	})
	if len(rivals) != 1 {
		return nil
	}
	return rivals
}

// contradict reports whether one sample is unlikely to have come after another.
func (t *timeline) contradict(earlier, later *sample) bool {
	_, quality := t.step(earlier, later)
	return quality&^(Reset|Rollover) != 0
}

// addDues merges the due values in. A reading that the meter's clock puts on the other side of one is passed over.
func (t *timeline) addDues(dues []sample) {
	for i := range dues {
		d := &dues[i]
		first, end := from(t.samples, d.at-clockSlack), from(t.samples, d.at+clockSlack)
		fresh := func(s sample) bool { return s.level <= d.level/2 }
		resets := d.resettable() && (end < len(t.samples) && t.samples[end].below(d) || end == len(t.samples) && slices.ContainsFunc(t.samples[first:], fresh))
		for j := first; j < end; j++ {
			s := &t.samples[j]
			early := s.at < d.at
			crossed := s.unit == d.unit && s.level != d.level && s.below(d) != early && (!resets || early)
			// The clock explains half of what would be usual. More than that is a false value, for dropFalseValues.
			if resets && fresh(*s) == early || crossed && t.usual(s, d, 2*math.Abs(s.level-d.level), leapFactor) {
				s.origin = ""
			}
		}
	}
	if len(dues) > 0 {
		t.compact()
		t.merge(dues)
	}
}

// merge puts in samples that are in order themselves. It works from the end, so that none is moved twice.
func (t *timeline) merge(more []sample) {
	end := len(t.samples)
	t.samples = append(t.samples, more...)
	for i, s := range slices.Backward(more) {
		place, _ := slices.BinarySearchFunc(t.samples[:end], s, inOrder)
		copy(t.samples[place+i+1:], t.samples[place:end])
		t.samples[place+i], end = s, place
	}
}
