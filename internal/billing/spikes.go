package billing

import "amrftp/meters"

const (
	// longestSpike takes in the receptions of one listening.
	longestSpike = day / 2
	// longestGlitch is how long a meter may repeat one false value: from one weekly listening to the next.
	longestGlitch = 8 * day
)

// isSpike reports whether a sample is out of line between two that agree with each other.
func isSpike(before, s, after *sample) bool {
	if s.resets || s.at-before.at > neighbourReach || after.at-s.at > neighbourReach {
		return false
	}
	_, across := step(before, after)
	_, into := step(before, s)
	_, out := step(s, after)
	switch {
	case across&^Rollover != 0 || into|out == across:
		return false
	case s.unit == allocatorUnit && (into|out) == Reset:
		// Over more than a week, a year's fresh count can overtake a small total of the year before.
		return after.at-before.at <= resetWeek
	}
	return true
}

// dropSpikes judges each sample by the neighbours that it had before any was dropped. If one of two samples is wrong
// and it cannot be told which, both go.
func (t *timeline) dropSpikes(judges func(before, after *sample) bool) {
	var spikes []int
	for i := 1; i+1 < len(t.samples); i++ {
		before, s, after := &t.samples[i-1], &t.samples[i], &t.samples[i+1]
		inLine := before.unit == s.unit && s.unit == after.unit && !s.below(before) && !after.below(s)
		if !inLine && judges(before, after) && isSpike(before, s, after) {
			spikes = append(spikes, i)
			t.marks = append(t.marks, mark{s.at, Spike})
		}
	}
	t.remove(spikes)
}

// farApart reports whether one of two different values is at most half of the other.
func farApart(a, b meters.Decimal) bool {
	return a.Cmp(b) != 0 && (atMostHalf(a, b) || atMostHalf(b, a))
}

// dropGlitches leaves out a value out of line that was heard several times running. Within half a day that is one spike.
// A longer one that is far out, such as a zero or all nines, is a drop, and still must not be the value at a boundary:
// the period on its other side would be billed the whole way there or back.
func (t *timeline) dropGlitches() {
	var glitches []int
	for first, end := 1, 2; end < len(t.samples); end++ {
		before, s, last, after := &t.samples[first-1], &t.samples[first], &t.samples[end-1], &t.samples[end]
		if after.origin == Reading && after.number == s.number {
			continue
		}
		lasted := last.at - s.at
		gross := lasted <= longestGlitch && farApart(s.number, before.number) && farApart(s.number, after.number)
		if last != s && s.origin == Reading && (lasted < longestSpike || gross) && !before.resettable() && isSpike(before, s, after) {
			remark := Drop
			if lasted < longestSpike {
				remark = Spike
			}
			for i := first; i < end; i++ {
				glitches = append(glitches, i)
				t.marks = append(t.marks, mark{t.samples[i].at, remark})
			}
		}
		first = end
	}
	t.remove(glitches)
}

// dropUnconfirmed leaves out a reading that takes a steady register to a hundred times its value within a week, for as
// long as no later value bears it out.
func (t *timeline) dropUnconfirmed() {
	var leapt []int
	for i := 2; i < len(t.samples); i++ {
		if i+1 < len(t.samples) && t.samples[i+1].at-t.samples[i].at <= neighbourReach {
			continue
		}
		earlier, before, s := &t.samples[i-2], &t.samples[i-1], &t.samples[i]
		if s.origin == Reading && s.at-before.at <= longestGlitch && leaps(before, s, 2) &&
			before.at-earlier.at <= neighbourReach && !farApart(earlier.number, before.number) {
			leapt = append(leapt, i)
			t.marks = append(t.marks, mark{s.at, Spike})
		}
	}
	t.remove(leapt)
}

// refutes reports whether the readings show a due value to be false. Those from first up to end are so near to it that
// the meter's clock may explain a small contradiction.
func (t *timeline) refutes(d *sample, first, end int) bool {
	if d.unit == allocatorUnit || first == end {
		return false
	}
	earliest, latest := &t.samples[first], &t.samples[end-1]
	if first > 0 && end < len(t.samples) && t.samples[end].at-t.samples[first-1].at <= 2*longestGlitch {
		return isSpike(&t.samples[first-1], d, &t.samples[end])
	}
	// Where the meter's history begins or ends, only a gross error can be told.
	if end < len(t.samples) {
		latest = &t.samples[end]
	}
	return earliest.at < d.at && d.at < latest.at && farApart(earliest.number, d.number) && isSpike(earliest, d, latest)
}
