package billing

import (
	"math"
	"slices"
	"strings"

	"amrftp/meters"
)

const (
	// A meter's pace is taken from so many spans on each side of a step, each at least so long. The search goes on past
	// spans in which it stood still, as far as paceReach.
	spansEachSide = 8
	shortestSpan  = 20 * 60 * 60
	paceReach     = 62 * day

	jumpFactor  = 2   // times the typical rate: could be the way into false values, or out of them
	leapFactor  = 5   // times the high rate: needs a look
	burstFactor = 200 // times the typical rate: more than a burst pipe gives
)

// limits are what a medium allows without the meter's history to go by.
type limits struct {
	// A day's use up to modest never needs a look, and up to possible it can be real.
	modest, possible float64
	// backflow is the deepest fall that is netted.
	backflow float64
}

func (t *timeline) limits(unit meters.Unit) limits {
	switch {
	case unit == allocatorUnit:
		return limits{10, 500, 0}
	case unit == "GJ":
		return limits{0.2, 20, 0.02}
	case unit == "m3" && strings.HasSuffix(string(t.medium), "water"):
		return limits{1, 60, 0.5}
	case unit == "m3":
		return limits{5, 500, 0.5}
	case t.medium == "electricity":
		return limits{30, 5000, 5}
	}
	return limits{50, 5000, 5}
}

// Approximate returns a number roughly, for weighing and drawing.
func Approximate(d meters.Decimal) float64 {
	return float64(d.Coefficient) * math.Pow10(int(d.Exponent))
}

// daysFor returns the time that a step's use may have taken. The extra day allows for clocks, and for use in bursts.
func daysFor(a, b *sample) float64 { return 1 + math.Abs(float64(b.at-a.at))/day }

// pace is how much a register counted in a day around a step, the step itself left aside.
type pace struct {
	// typical is the median, high the second highest, and adjacent the higher of the two next to the step.
	typical, high, adjacent float64
}

func (t *timeline) paceAround(a, b *sample) (p pace) {
	all, rates, spans := t.samples, make([]float64, 0, 2*spansEachSide), 0
	walk := func(start int, next func(at int64) int) {
		for i, taken, counted := start, 0, 0; i >= 0 && i < len(all) && counted < spansEachSide; taken++ {
			j := min(max(next(all[i].at), 0), len(all)-1)
			first, last := &all[min(i, j)], &all[max(i, j)]
			if i == j || taken >= spansEachSide && max(last.at-b.at, a.at-first.at) > paceReach {
				return
			}
			if spans, i = spans+1, j; first.level == last.level {
				continue
			}
			rate := 0.0 // of a fall, so that values which go up and down make no pace
			if first.sameRegister(last) {
				rate = max(0, last.level-first.level) * day / float64(max(last.at-first.at, shortestSpan))
			}
			if rates, counted = append(rates, rate), counted+1; taken == 0 {
				p.adjacent = max(p.adjacent, rate)
			}
		}
	}
	walk(min(from(all, a.at), from(all, a.at+1)-1), func(at int64) int { return from(all, at-shortestSpan+1) - 1 })
	walk(max(from(all, b.at), from(all, b.at+1)-1), func(at int64) int { return from(all, at+shortestSpan) })
	switch slices.Sort(rates); {
	case spans == 0: // with no history, the medium alone decides
		p.typical, p.high = t.limits(a.unit).possible, 2*t.limits(a.unit).modest
	case len(rates) > 1 || len(rates) == spans:
		p.typical, p.high = rates[(len(rates)-1)/2], rates[max(0, len(rates)-2)]
	case len(rates) == 1: // one spell of use makes no habit
		p.typical = rates[0]
	}
	return p
}

// judgeRise holds what a register counted between two samples against its pace and its medium.
func (t *timeline) judgeRise(a, b *sample) Quality {
	rise, days := b.level-a.level, daysFor(a, b)
	if rescaled(a, b) {
		return Leap | impossible
	}
	if t.modest(a, b, rise) {
		return 0
	}
	p := t.paceAround(a, b)
	flows := rise <= max(t.limits(a.unit).possible, burstFactor*p.typical)*max(1, days-1)
	switch {
	case rise <= leapFactor*p.high*days && (flows || b.origin != Reading || t.newest-b.at > listening): // the newest values may all be false
		return 0
	case !flows:
		return Leap | impossible
	case rise > leapFactor*p.adjacent*days:
		return Leap
	}
	return 0 // the register climbs over several readings
}

// modest reports whether an amount needs no look for the time between two samples, whatever the meter's pace.
func (t *timeline) modest(a, b *sample, amount float64) bool {
	return amount <= t.limits(a.unit).modest*daysFor(a, b)
}

// withinPace reports whether an amount, for the time between two samples, is within a factor of the high rate.
func (t *timeline) withinPace(a, b *sample, amount, factor float64) bool {
	return amount <= factor*t.paceAround(a, b).high*daysFor(a, b)
}

func (t *timeline) usual(a, b *sample, amount, factor float64) bool {
	return t.modest(a, b, amount) || t.withinPace(a, b, amount, factor)
}

// rescaled reports whether a count went on in another step, such as tens of litres for litres. A due value may
// always come in a larger one, so beside a reading its count must be near.
func rescaled(a, b *sample) bool {
	was, is := a.number, b.number
	return was.Exponent != is.Exponent && was.Coefficient >= 10 && is.Coefficient >= was.Coefficient && (is.Exponent > was.Exponent || b.below(a)) &&
		!a.written && !b.written && (a.origin == b.origin || was.Coefficient >= 100 && is.Coefficient/2 < was.Coefficient)
}

// jumps reports whether a register fell or changed from one sample to another, or rose well beyond its typical rate.
func (t *timeline) jumps(a, b *sample) bool {
	rise := b.level - a.level
	return rise < 0 || !a.sameRegister(b) || rise > 0 && rise > jumpFactor*t.paceAround(a, b).typical*daysFor(a, b)
}
