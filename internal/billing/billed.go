package billing

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"

	"amrftp/internal/store/perioddb"
)

// billedValue is the value that a closed row has at one of its boundaries. That boundary keeps it for all other rows.
type billedValue struct {
	boundary int64
	sample
}

// addBilled notes the values of a meter's closed rows. One from which a figure was billed is put back if it is gone,
// or has been found false. It reports whether it put any back.
func (t *timeline) addBilled(legs []perioddb.Leg) (added bool) {
	for _, leg := range legs {
		figure := leg.Consumption != ""
		if !figure && qualityOf(leg.Quality)&(suspect|UnclearReset) != 0 {
			continue // its values may be the cause
		}
		note := func(boundary time.Time, v Value) {
			if v.Origin != "" {
				b := billedValue{boundary.Unix(), newSample(v.At.Unix(), v.Number, leg.Unit, v.Origin)}
				b.dated, b.kept = v.Dated, figure
				t.billed = append(t.billed, b)
			}
		}
		note(leg.From, valueOf(leg.Start))
		note(leg.To, valueOf(leg.End))
	}
	// Of two for one boundary, the one with a figure counts.
	rank := func(b billedValue) int { return int(when(!b.kept, 1)) }
	slices.SortFunc(t.billed, func(a, b billedValue) int {
		return cmp.Or(cmp.Compare(a.boundary, b.boundary), rank(a)-rank(b), inOrder(a.sample, b.sample))
	})
	t.billed = slices.CompactFunc(t.billed, func(a, b billedValue) bool { return a.boundary == b.boundary })
	for _, b := range t.billed {
		if i := b.indexIn(t.samples); i >= 0 {
			t.samples[i].kept = t.samples[i].kept || b.kept
		} else if b.kept && b.origin != Recorded { // which its stay has
			if i := nearest(t.samples, b.at, math.MaxInt64); b.unit == "" && i >= 0 {
				b.unit = t.samples[i].unit
			}
			t.insert(b.sample)
			added = true
		}
	}
	return added
}

// indexIn returns where the value is among some samples, or -1.
func (b *billedValue) indexIn(samples []sample) int {
	for i := from(samples, b.at); i < len(samples) && samples[i].at == b.at; i++ {
		if s := &samples[i]; s.origin == b.origin && s.number.Cmp(b.number) == 0 && (b.unit == "" || s.unit == b.unit) {
			return i
		}
	}
	return -1
}

// valueAt returns the index of the sample that stands for a boundary, or -1. That is the billed one, or else the
// nearest, but none from beyond a value that was billed for another boundary.
func (t *timeline) valueAt(samples []sample, boundary, tolerance int64) int {
	i := nearest(samples, boundary, tolerance)
	next := sort.Search(len(t.billed), func(i int) bool { return t.billed[i].boundary >= boundary })
	if next < len(t.billed) {
		later := t.billed[next].indexIn(samples)
		if later >= 0 && (t.billed[next].boundary == boundary || i > later) {
			return later
		}
	}
	if next > 0 && i >= 0 {
		return max(i, t.billed[next-1].indexIn(samples))
	}
	return i
}

// billedAcross reports whether a closed row has taken what was used between two times: its value lies on their far side.
func (t *timeline) billedAcross(start, end int64) bool {
	return slices.ContainsFunc(t.billed, func(b billedValue) bool {
		return b.kept && (b.boundary <= start && b.at >= end || b.boundary >= end && b.at <= start)
	})
}
