package leak

import (
	"cmp"
	"slices"
)

const (
	// A meter's normal rests on its latest days with use: so many if it has them, and no fewer than fewestDays.
	normalDays  = 56
	settledDays = 28
	fewestDays  = 7
	// fewestSpans matters for a meter that is heard weekly.
	fewestSpans = 3

	// A day is one of absence if it has less than unusedShare of the least amount, or awayShare of a busy day.
	unusedShare = 0.2
	awayShare   = 0.3
	// A span of several days hides a holiday among days at home, so it takes less to leave it out.
	partlyAwayShare = 0.65
)

// normal is a meter's use on a day on which people are there.
type normal struct {
	// A quarter of the days with use have less than quiet.
	usual, quiet float64
	// varied is set if most days differ from the one before.
	varied bool
	// active counts the days that it rests on, and seen also those without use.
	active, seen float64
	spans        int
}

func (n normal) known() bool { return n.active >= fewestDays-slack && n.spans >= fewestSpans }

// idle reports whether a meter has been seen for long enough, and has hardly counted.
func (n normal) idle() bool {
	return !n.known() && n.seen-n.active >= fewestDays-slack
}

// normalOf returns the median of the days with use. Leaving out the others keeps the return from a holiday normal.
func normalOf(spans []span, least float64) (n normal) {
	type share struct{ rate, days float64 }
	shares := make([]share, 0, normalDays+1)
	for i := len(spans) - 1; i >= 0 && n.active < normalDays; i-- {
		s := spans[i]
		if n.seen += s.length(); s.rate() >= unusedShare*least {
			shares, n.active = append(shares, share{s.rate(), s.length()}), n.active+s.length()
		}
	}
	changes := 0
	for i := 1; i < len(shares); i++ {
		if a, b := shares[i-1].rate, shares[i].rate; max(a, b) > steadyFactor*min(a, b) {
			changes++
		}
	}
	slices.SortFunc(shares, func(a, b share) int { return cmp.Compare(a.rate, b.rate) })
	rateAt := func(days float64) float64 {
		for _, s := range shares {
			if days -= s.days; days < 0 {
				return s.rate
			}
		}
		return 0
	}
	busy, away := rateAt(0.8*n.active), 0.0
	for _, s := range shares {
		if s.rate < awayShare*busy || s.days > severalDays && s.rate < partlyAwayShare*busy {
			away += s.days
		}
	}
	n.usual, n.spans, n.varied = rateAt((away+n.active)/2), len(shares), 2*changes > len(shares)
	n.quiet = rateAt(n.active / 4)
	return n
}
