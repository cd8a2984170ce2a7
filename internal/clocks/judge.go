package clocks

import (
	"cmp"
	"slices"
	"time"
)

// Finding is what a file shows of its gateway's clock.
type Finding struct {
	// At is the latest true time at which the file tells how the clock stood, or 0 if it does not.
	At int64
	// Behind is by how much the clock was then behind, negative if it was ahead, and 0 if it was right.
	Behind time.Duration
	// Moved counts the frames that were given their right time, and Doubted those that were made suspect.
	Moved, Doubted int
}

// Judge corrects the stamps of a file's frames, given in the order in which they were heard, or makes them suspect.
// The frames must have been through [Memory.Learn].
func Judge(frames []Frame, arrival Arrival) Finding {
	if !arrival.provesError() && arrival.Before == 0 && !slices.ContainsFunc(frames, func(f Frame) bool { return f.Differs }) {
		return allRight(frames, arrival)
	}
	witnesses := gather(frames, arrival)
	weigh(witnesses, arrival)

	var finding Finding
	var marks []*witness
	for _, w := range witnesses {
		switch w.standing {
		case alone:
			finding.doubt(&frames[w.place])
		case believed:
			marks = append(marks, w)
			at := min(w.stamp+w.shift, arrival.Arrived)
			if w.isServer() {
				at = arrival.Arrived
			}
			if at >= finding.At && !w.newcomer {
				finding.At, finding.Behind = at, time.Duration(w.shift)*time.Second
			}
		}
	}
	// The clock's error before the file stands before its first frame.
	if arrival.Before != 0 {
		marks = slices.Insert(marks, 0, &witness{place: -1, shift: arrival.Before, known: true})
	}
	for i := range frames {
		for len(marks) > 1 && marks[1].place <= i {
			marks = marks[1:]
		}
		if f := &frames[i]; f.Stamp != 0 {
			shift, known := shiftAt(i, f.Stamp, marks[:min(2, len(marks))])
			finding.apply(f, shift, known, arrival.Arrived)
		}
	}
	return finding
}

// allRight is Judge for the usual file, in which no clock contradicts another.
func allRight(frames []Frame, arrival Arrival) (finding Finding) {
	for i := range frames {
		if frames[i].agrees() {
			finding.At = max(finding.At, min(frames[i].Stamp, arrival.Arrived))
		}
	}
	if _, onTime := arrival.vouchesFor(frames); onTime {
		finding.At = arrival.Arrived
	}
	return finding
}

// shiftAt returns what to add to a frame's stamp. The marks are the last believed witness up to it and the next,
// or the first two.
func shiftAt(place int, stamp int64, marks []*witness) (shift int64, known bool) {
	if len(marks) == 0 {
		return 0, true
	}
	if marks[0].place >= place {
		marks = marks[:1]
	}
	first, last := marks[0], marks[len(marks)-1]
	// Those of the frame's own listening decide, if there are any.
	switch nearFirst, nearLast := near(first.stamp, stamp, sameTime), near(last.stamp, stamp, sameTime); {
	case nearFirst && !nearLast:
		last = first
	case nearLast && !nearFirst:
		first = last
	case !nearFirst && first == last:
		return 0, first.shift == 0 // a wrong clock may have jumped in between
	}
	return first.shift, first.known && last.known && near(first.shift, last.shift, sameTime)
}

func (finding *Finding) apply(f *Frame, shift int64, known bool, arrived int64) {
	switch at := f.Stamp + shift; {
	case known && shift == 0:
	case known && at >= earliest && at <= arrived+sameTime:
		f.Stamp, f.Suspect = at, false
		finding.Moved++
	default:
		finding.doubt(f)
	}
}

func (finding *Finding) doubt(f *Frame) {
	if !f.Suspect {
		f.Suspect = true
		finding.Doubted++
	}
}

// standing is what is made of a witness.
type standing uint8

const (
	ignored standing = iota
	believed
	alone // a meter that contradicts the gateway, with nobody to tell which is right
)

// witness is another clock, read at a known moment of the gateway's.
type witness struct {
	// place is the index of a meter's frame. The server's clock comes after the last, and has the zero meter.
	place int
	meter Meter
	stamp int64
	// shift is what it would have added to the stamp: 0 if it bears the stamp out.
	shift int64
	// lead is by how much it is ahead of the stamp.
	lead int64
	// trusted is set if it has been seen to be right.
	trusted, dateOnly bool
	// newcomer is set for the first sighting of a wrong clock, which later ones are measured from. It proves nothing.
	newcomer bool

	standing standing
	// known is set if shift is good enough to date a frame by.
	known bool
}

func (w *witness) isServer() bool { return w.meter == Meter{} }

// gather returns the witnesses in the order of their places. Those that bear the gateway out are believed for now.
func gather(frames []Frame, arrival Arrival) (witnesses []*witness) {
	stopped := stoppedClocks(frames)
	for i := range frames {
		f := &frames[i]
		w := witness{place: i, meter: f.Meter, stamp: f.Stamp, lead: f.lead(), trusted: f.agrees() || f.Usual.right(), dateOnly: f.DateOnly}
		switch {
		case f.Clock == 0, f.Differs && stopped[shown{f.Meter, f.Clock}], f.lags() && f.Usual.Stalls:
			continue
		case f.agrees():
		case !w.trusted && arrival.matches(f):
			w.shift = arrival.lateness()
		case f.Usual.Clock == 0:
			continue
		case near(w.lead, f.Usual.Lead, daysOff):
			// What is usual for a meter that was never right may have been learnt from the wrong clock itself.
			if !w.trusted && arrival.provesError() {
				continue
			}
			w.newcomer = f.Usual.Clock == f.Clock
		case f.Usual.Clock == f.Clock:
			continue // it has stood still since
		default:
			w.shift = w.lead - f.Usual.Lead
		}
		witnesses = append(witnesses, new(w))
	}
	if stamp, onTime := arrival.vouchesFor(frames); onTime {
		witnesses = append(witnesses, &witness{place: len(frames), stamp: stamp, trusted: true})
	} else if arrival.Made != 0 && arrival.off() {
		witnesses = append(witnesses, &witness{place: len(frames), stamp: arrival.Made, shift: arrival.lateness(), trusted: true})
	}
	for _, w := range witnesses {
		if w.shift == 0 {
			w.standing, w.known = believed, true
		}
	}
	return witnesses
}

// vouchesFor returns the stamp that the arrival bears out: the file's, or that of its last frame.
func (a Arrival) vouchesFor(frames []Frame) (stamp int64, onTime bool) {
	if n := len(frames); n > 0 && near(frames[n-1].Stamp, a.Arrived, sameTime) {
		return frames[n-1].Stamp, true
	}
	return a.Made, a.OnTime()
}

type shown struct {
	meter Meter
	clock int64
}

// stoppedClocks finds the clocks that show the same at stamps that are days apart.
func stoppedClocks(frames []Frame) map[shown]bool {
	first, stopped := make(map[shown]int64), make(map[shown]bool)
	for i := range frames {
		f := &frames[i]
		if f.Clock == 0 {
			continue
		}
		key := shown{f.Meter, f.Clock}
		first[key] = cmp.Or(first[key], f.Stamp)
		if !near(first[key], f.Stamp, daysOff) {
			stopped[key] = true
		}
	}
	return stopped
}
