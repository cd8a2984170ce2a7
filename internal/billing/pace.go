package billing

import (
	"math"
	"slices"
	"strings"

	"amrftp/meters"
)

const (
	// A meter's pace is taken from so many spans on each side of a step, each at least so long.
	spansEachSide = 8
	shortestSpan  = 20 * 60 * 60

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
		return limits{0.4, 20, 0.02}
	case unit == "m3" && strings.HasSuffix(string(t.medium), "water"):
		return limits{1, 60, 0.5}
	case unit == "m3":
		return limits{10, 500, 0.5}
	}
	return limits{100, 5000, 5}
}

func approximate(d meters.Decimal) float64 {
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
	all, rates := t.samples, make([]float64, 0, 2*spansEachSide)
	add := func(first, last *sample, adjacent bool) {
		rate := 0.0
		if first.sameRegister(last) {
			rate = max(0, last.level-first.level) * day / float64(max(last.at-first.at, shortestSpan))
		}
		if rates = append(rates, rate); adjacent {
			p.adjacent = max(p.adjacent, rate)
		}
	}
	for n, i := 0, min(from(all, a.at), from(all, a.at+1)-1); n < spansEachSide && i > 0; n++ {
		earlier := max(0, from(all, all[i].at-shortestSpan+1)-1)
		add(&all[earlier], &all[i], n == 0)
		i = earlier
	}
	for n, i := 0, max(from(all, b.at), from(all, b.at+1)-1); n < spansEachSide && i < len(all)-1; n++ {
		later := min(len(all)-1, from(all, all[i].at+shortestSpan))
		add(&all[i], &all[later], n == 0)
		i = later
	}
	if len(rates) == 0 && !a.blank() { // with no history, the medium alone decides
		rate := t.limits(a.unit).possible / leapFactor
		return pace{rate, rate, 0}
	}
	if slices.Sort(rates); len(rates) > 0 {
		p.typical, p.high = rates[(len(rates)-1)/2], rates[max(0, len(rates)-2)]
	}
	return p
}

// judgeRise holds what a register counted between two samples against its pace and its medium.
func (t *timeline) judgeRise(a, b *sample) Quality {
	rise := b.level - a.level
	if rescaled(a.number, b.number) && rise > 0 && t.jumps(a, b) {
		return Leap | impossible
	}
	if t.usual(a, b, rise, leapFactor) {
		return 0
	}
	switch p, days := t.paceAround(a, b), daysFor(a, b); {
	case rise > max(t.limits(a.unit).possible, burstFactor*p.typical)*max(1, days-1):
		return Leap | impossible
	case rise > leapFactor*p.adjacent*days:
		return Leap
	}
	return 0 // the register climbs over several readings
}

// usual reports whether an amount is modest for the time between two samples, or within a factor of the high rate.
func (t *timeline) usual(a, b *sample, amount, factor float64) bool {
	rate := amount / daysFor(a, b)
	return rate <= t.limits(a.unit).modest || rate <= factor*t.paceAround(a, b).high
}

// rescaled reports whether a count of some size went on in another step, such as tens of litres for litres.
func rescaled(a, b meters.Decimal) bool {
	return a.Exponent != b.Exponent && a.Coefficient >= 100 && b.Coefficient >= a.Coefficient && b.Coefficient/5 < a.Coefficient
}

// jumps reports whether a register fell or changed from one sample to another, or rose well beyond its typical rate.
func (t *timeline) jumps(a, b *sample) bool {
	rise := b.level - a.level
	return rise < 0 || !a.sameRegister(b) || rise > 0 && rise > jumpFactor*t.paceAround(a, b).typical*daysFor(a, b)
}
