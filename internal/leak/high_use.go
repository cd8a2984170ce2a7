package leak

import (
	"cmp"
	"slices"

	"amrftp/internal/billing"
)

// A level is one way in which use is unusual: the higher, the sooner.
type level struct {
	// So many days in a row must be high: a leak runs every day, while visitors and watering come and go.
	days float64
	// They must be seen in so many spans, since one that covers several days may owe it all to one of them.
	spans int
	// A high day has each times the usual use, and the high days have mean times on average.
	each, mean float64
	// excess is how many times the least amount a high day must lie above the usual, on average.
	excess float64
	// steady asks for days that are all alike, at a meter whose days differ: a leak while nobody is at home.
	steady bool
}

var (
	levels = []level{
		{days: 5, spans: 2, each: 1.7, mean: 1.9, excess: 1},
		{days: 4, spans: 3, each: 1.5, mean: 1.5, excess: 1, steady: true},
		{days: 3, spans: 3, each: 4, mean: 4, excess: 12},
		{days: 1, spans: 1, each: 10, mean: 10, excess: 30},
	}
	// flood is the one level that a single telegram can meet. It may be false, but a day's wait would cost too much water.
	flood = level{days: 1, spans: 1, each: 20, mean: 20, excess: 30}
)

const (
	// A leak runs every day, so a day with less than plainFactor times the usual use shows that there is none.
	plainFactor = 1.5
	// A span of several days hides the ordinary ones among them. So it is high only if it lies blurredExcess least amounts
	// a day above the usual, which is more than a party or some watering add to a week.
	blurredExcess = 3
	// shortestEpisode, in days, lets people see a burst that was over before it was confirmed.
	shortestEpisode = 3.5

	// Days are alike if the highest has at most steadyFactor times the lowest.
	steadyFactor = 1.1

	// A normal that rests on few days may be too low, so up to youngMargin is added until it has settledDays.
	youngMargin = 0.35

	// unknownHousehold, in least amounts, stands for the normal of a meter that has hardly counted: someone may move in.
	unknownHousehold = 10
)

// episode is a time of high use.
type episode struct {
	since int64
	// reference is what it was held against. That is usual, unless the meter had little history.
	usual, reference float64
	// varied is set if the days before it differed much.
	varied bool
}

// replay goes through a meter's spans as if they were arriving, so that a leak never becomes part of the normal.
type replay struct {
	place
	least float64
	// sound are the spans so far, without those of episodes that are over.
	sound []span
}

// highUse returns the episode that lasts to the newest span, if there is one. Those before judgedFrom serve for the normal alone.
func (h history) highUse(p place) (e episode, open bool) {
	spans, first := h.spans, min(after(h.spans, h.judgedFrom), len(h.spans)-1)
	r := replay{p, h.least, append(make([]span, 0, len(spans)), spans[:first]...)}
	for i := first; i < len(spans); i++ {
		if s := spans[i]; !open {
			r.sound = append(r.sound, s)
			if i == len(spans)-1 {
				if e, open = r.opens(flood); open {
					break
				}
				r.sound[len(r.sound)-1].used -= unconfirmed(h.All)
			}
			if e, open = r.opens(levels...); open {
				r.sound = r.sound[:after(r.sound, e.since)]
			}
			continue
		}
		open = !e.isOver(spans[:i+1])
	}
	return e, open
}

func (e episode) isOver(spans []span) bool {
	newest := spans[len(spans)-1]
	if newest.to-newest.from < shortestSpan || newest.to-e.since < shortestEpisode*day { // a day that has only begun proves nothing
		return false
	}
	return newest.rate() < plainFactor*e.reference
}

// unconfirmed returns what the newest step has beyond the pace of the one before. One telegram may be false.
func unconfirmed(steps []billing.Step) float64 {
	last := steps[len(steps)-1]
	if len(steps) == 1 {
		return last.Used
	}
	before := steps[len(steps)-2]
	return max(0, last.Used-max(0, before.Used)*float64(last.To-last.From)/float64(max(before.To-before.From, hour)))
}

// opens reports whether the newest span meets one of some levels.
func (r *replay) opens(levels ...level) (episode, bool) {
	newest := r.sound[len(r.sound)-1]
	for _, l := range levels {
		first := max(min(lastDays(r.sound, l.days), len(r.sound)-l.spans), after(r.sound, r.installed))
		if first == len(r.sound) || newest.rate() < l.excess*r.least/2 {
			continue
		}
		e, known := r.reference(r.sound[min(after(r.sound, r.tenantSince), first):first])
		if !known && l.days == 1 { // the first days of a tenant have no normal, but a burst is one for anyone
			e, known = r.reference(r.sound[:first])
		}
		if known && newest.rate() < plainFactor*e.reference {
			break
		}
		if known && r.meets(l, first, &e) {
			return e, true
		}
	}
	return episode{}, false
}

func (r *replay) reference(history []span) (e episode, known bool) {
	switch n := normalOf(history, r.least); {
	case n.known():
		doubt := youngMargin * max(0, 1-n.active/settledDays)
		return episode{usual: n.usual, reference: (1 + doubt) * n.usual, varied: n.varied}, true
	case n.idle() && r.vacant && history[0].from >= r.tenantSince:
		return episode{reference: r.least}, true
	case n.idle():
		return episode{reference: max(n.usual, unknownHousehold*r.least)}, true
	}
	return e, false
}

// meets judges the spans from first on, and says in e when the high ones began.
func (r *replay) meets(l level, first int, e *episode) bool {
	var used, days float64
	since := len(r.sound)
	for i := len(r.sound) - 1; i >= first; i-- {
		s := r.sound[i]
		s.used -= r.owed(i, e.usual)
		if s.rate() < l.each*e.reference || s.length() > severalDays && s.rate()-e.reference < blurredExcess*r.least {
			break
		}
		used, days, since = used+s.used, days+s.days(), i
	}
	if days < l.days-slack || len(r.sound)-since < l.spans || used/days < l.mean*e.reference || used/days-e.reference < l.excess*r.least {
		return false
	}
	if l.steady && (!e.varied || !areAlike(r.sound[since:])) {
		return false
	}
	// It began with the run of high days that has the most excess, not with a busy day some time before.
	var gain, best float64
	for _, s := range slices.Backward(r.sound[after(r.sound, max(r.installed, r.sound[max(0, since-1)].from-fewestDays*day)):]) {
		gain += s.used - (1+l.each)/2*e.reference*s.length()
		if e.since == 0 || gain > best {
			e.since, best = s.from, gain
		}
	}
	return true
}

func areAlike(spans []span) bool {
	byRate := func(a, b span) int { return cmp.Compare(a.rate(), b.rate()) }
	return slices.MaxFunc(spans, byRate).rate() <= steadyFactor*slices.MinFunc(spans, byRate).rate()
}

// owed returns what a span may be making up for, if the register stood still before it: a radio module can freeze.
func (r *replay) owed(i int, usual float64) float64 {
	var days float64
	for ; i > 0 && r.sound[i-1].used == 0; i-- {
		days += r.sound[i-1].length()
	}
	return plainFactor * usual * days
}
