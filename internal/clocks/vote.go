package clocks

import (
	"cmp"
	"slices"
	"sort"
)

// party is the witnesses that contradict the gateway by the same amount, in the order of their shifts.
type party struct {
	members []*witness
	// clocks are theirs, the server's among them.
	clocks map[Meter]bool
	// from and to are the first and last of their stamps.
	from, to int64
}

// weigh decides the standing of the witnesses that contradict the gateway, the largest party first.
func weigh(witnesses []*witness, arrival Arrival) {
	inOrder := slices.SortedStableFunc(slices.Values(witnesses), byStamp)
	var onTime *witness
	if n := len(witnesses); n > 0 && witnesses[n-1].isServer() && witnesses[n-1].shift == 0 {
		onTime = witnesses[n-1]
	}
	for _, p := range partiesOf(witnesses) {
		// The server's clock outweighs any number of meters.
		if onTime != nil && slices.ContainsFunc(p.members, func(w *witness) bool { return near(w.stamp, onTime.stamp, sameTime) }) {
			continue
		}
		from := sort.Search(len(inOrder), func(i int) bool { return inOrder[i].stamp >= p.from-daysOff })
		to := sort.Search(len(inOrder), func(i int) bool { return inOrder[i].stamp > p.to+daysOff })
		p.weigh(inOrder[from:to], arrival)
	}
}

func partiesOf(witnesses []*witness) (parties []party) {
	leeway := func(w *witness) int64 {
		if w.dateOnly {
			return sameTime/2 + day/2
		}
		return sameTime / 2
	}
	rest := slices.DeleteFunc(slices.Clone(witnesses), func(w *witness) bool { return w.shift == 0 })
	slices.SortStableFunc(rest, func(a, b *witness) int { return cmp.Compare(a.shift, b.shift) })
	for len(rest) > 0 {
		n := 1
		for n < len(rest) && near(rest[n].shift, rest[n-1].shift, leeway(rest[n])+leeway(rest[n-1])) && near(rest[n].shift, rest[0].shift, 2*day) {
			n++
		}
		p := party{members: rest[:n], clocks: make(map[Meter]bool), from: rest[0].stamp, to: rest[0].stamp}
		for _, w := range p.members {
			p.clocks[w.meter], p.from, p.to = true, min(p.from, w.stamp), max(p.to, w.stamp)
		}
		parties, rest = append(parties, p), rest[n:]
	}
	slices.SortStableFunc(parties, func(a, b party) int { return len(b.clocks) - len(a.clocks) })
	return parties
}

// weigh sets the party against the witnesses of the same days.
func (p party) weigh(sameDays []*witness, arrival Arrival) {
	hasServer := p.clocks[Meter{}]
	proven, voices := hasServer && arrival.provesError(), len(p.clocks)
	if hasServer && arrival.Steady {
		voices++ // it was read twice
	}
	outvoted, against := p.opponents(sameDays)
	// The files of a backlog are late by every amount, so one of them fits any clock that is ahead.
	if against >= voices || hasServer && !proven && against >= voices-1 {
		return
	}
	if voices == 1 && !proven {
		for _, w := range p.members {
			if w.trusted && !hasServer {
				w.standing = alone
			}
		}
		return
	}
	for _, w := range outvoted {
		w.standing = ignored
	}
	p.believe(voices > 1)
}

// opponents returns the believed witnesses that tell another time, and how many meters' votes those are.
func (p party) opponents(sameDays []*witness) (opponents []*witness, votes int) {
	shift := p.members[len(p.members)/2].shift
	voters, wavering := make(map[Meter]bool), make(map[Meter]bool)
	for _, w := range sameDays {
		switch {
		case p.clocks[w.meter] || w.isServer() || near(w.shift, shift, daysOff):
		case w.standing != believed:
			wavering[w.meter] = wavering[w.meter] || w.shift != 0
		default:
			opponents = append(opponents, w)
			// A meter that was first heard under the wrong clock is as far from it as the party is.
			if w.trusted || !w.newcomer && !near(w.lead, shift, daysOff) {
				voters[w.meter] = true
			}
		}
	}
	for meter := range voters {
		if !wavering[meter] {
			votes++
		}
	}
	return opponents, votes
}

// believe lets the party date frames, if it has two voices. A member that cannot tell the hour goes by the nearest
// one that can.
func (p party) believe(seconded bool) {
	var exact []*witness
	for _, w := range p.members {
		if w.standing = believed; w.trusted && !w.dateOnly && seconded {
			w.known, exact = true, append(exact, w)
		}
	}
	if len(exact) == 0 {
		return
	}
	unanimous := near(exact[0].shift, exact[len(exact)-1].shift, sameTime)
	slices.SortStableFunc(exact, byStamp)
	for _, w := range p.members {
		if w.known {
			continue
		}
		next, _ := slices.BinarySearchFunc(exact, w, byStamp)
		nearest := slices.MinFunc(exact[max(next-1, 0):min(next+1, len(exact))], func(a, b *witness) int {
			return cmp.Compare(abs(a.stamp-w.stamp), abs(b.stamp-w.stamp))
		})
		w.shift, w.known = nearest.shift, unanimous || near(nearest.stamp, w.stamp, sameTime)
	}
}

func byStamp(a, b *witness) int { return cmp.Compare(a.stamp, b.stamp) }
