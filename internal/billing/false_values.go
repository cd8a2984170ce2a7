package billing

import (
	"math"
	"slices"
)

// What it costs to keep a step. Leaving out a value costs its weight, which is at most 1 for each day.
const (
	breakCost = 1e6
	leapCost  = 4e5
	// rareCost is that of a rollover, of a reset in mid-year, and of leaving out a first or newest value that is not blank.
	rareCost = 40

	// mostJumps bounds the search: a stretch of false values has no more jumps inside it.
	mostJumps = 256
	// longestByJump is how far from a fall a mere jump may be taken for its other end. Further away, chance gives one.
	longestByJump = 62 * day
)

// broken are the steps that no register makes.
const broken = Drop | UnitChange | impossible

// suspect are those that false values make.
const suspect = broken | Leap

func costOf(from *sample, step Quality) float64 {
	switch {
	case step&broken != 0:
		return breakCost
	case step == Leap:
		return leapCost
	case step == Rollover || step == Reset && !from.turnOfYear():
		return rareCost
	}
	return 0
}

// falseValueFilter finds the run of values that a register could really have shown: the one with the fewest broken
// steps, then the fewest leaps, and then the most weight. It leaves out only stretches that look false; see bridge and trim.
type falseValueFilter struct {
	*timeline
	nodes []node
}

// node is what the filter knows of the sample with the same index.
type node struct {
	// jump is set if the step to the sample is one.
	jump bool
	// weight, falls and rises are sums over the samples up to this one, and the steps to them.
	weight       float64
	falls, rises int
	// cost is that of the best run that ends here, and previous its sample before this one, or -1.
	cost     float64
	previous int
	// rejoined is set once a later sample has been found that follows this one smoothly.
	rejoined bool
}

// dropFalseValues leaves out false values, and reports whether there were any. The steps must have been judged.
func (t *timeline) dropFalseValues() bool {
	whole := 0.0
	for i := 1; i < len(t.samples); i++ {
		whole += costOf(&t.samples[i-1], t.samples[i].quality)
	}
	if whole == 0 {
		return false
	}
	v := falseValueFilter{t, make([]node, len(t.samples))}
	v.weigh()
	last, count := v.search(), len(t.samples)
	for i, next := last, count; next >= 0; {
		v.leaveOut(i, next)
		if next = i; i >= 0 {
			i = v.nodes[i].previous
		}
	}
	t.compact()
	return len(t.samples) < count
}

// weigh gives each value the weight of the days to which it is the nearest, up to a week. A repeat has a tenth of that,
// and a blank none.
func (v *falseValueFilter) weigh() {
	var sum node
	for i := range v.samples {
		before, s, after := &v.samples[max(0, i-1)], &v.samples[i], &v.samples[min(i+1, len(v.samples)-1)]
		weight := float64(1+min(s.at-before.at, listening)+min(after.at-s.at, listening)) / (2 * day)
		switch {
		case s.blank():
		case i > 0 && s.level == before.level:
			sum.weight += weight / 10
		default:
			sum.weight += weight
		}
		sum.jump = s.quality&suspect != 0 || s.fell() || s.level > before.level && v.jumps(before, s)
		if s.fell() {
			sum.falls++
		} else if s.level > before.level && s.quality == 0 {
			sum.rises++
		}
		v.nodes[i] = sum
	}
}

// search fills in the best run to each sample, and returns the last sample of the best of all.
func (v *falseValueFilter) search() (last int) {
	end, least := len(v.nodes), math.Inf(1)
	var departures []int // the samples from which a jump leads away
	for j := range v.nodes {
		n := &v.nodes[j]
		n.cost, n.previous = 0, j-1
		offer := func(previous int, cost float64) {
			if cost < n.cost {
				n.cost, n.previous = cost, previous
			}
		}
		if j > 0 {
			n.cost = v.nodes[j-1].cost + costOf(&v.samples[j-1], v.samples[j].quality)
			offer(-1, v.trim(0, j-1, j))
		}
		// If no jump tells which of two values is false, both go.
		if j >= 3 && v.samples[j-1].quality&Drop != 0 {
			if _, across := v.step(&v.samples[j-3], &v.samples[j]); across == 0 {
				offer(j-3, v.nodes[j-3].cost+v.nodes[j-1].weight-v.nodes[j-3].weight+1)
			}
		}
		if n.jump {
			for _, i := range slices.Backward(departures[max(0, len(departures)-mostJumps):]) {
				cost := v.bridge(i, j)
				offer(i, v.nodes[i].cost+v.nodes[j-1].weight-v.nodes[i].weight+cost)
				if cost <= rareCost {
					v.nodes[i].rejoined = true
					break // a longer bridge would only take sound values with it
				}
			}
			departures = append(departures, j-1)
		}
		if cost := n.cost + v.trim(j+1, end-1, j+1); cost <= least {
			last, least = j, cost
		}
	}
	return last
}

// bridge returns the cost of a step from sample i to sample j, if those in between look false: the register jumps to
// them and back, by about as much or by a like factor.
func (v *falseValueFilter) bridge(i, j int) float64 {
	a, first, last, b := &v.samples[i], &v.samples[i+1], &v.samples[j-1], &v.samples[j]
	there, back := first.level-a.level, b.level-last.level
	// A false value may count on, so the fall from it can be the larger jump.
	weakEntry := first.quality&broken == 0 && there > 0 && there < math.Abs(back)/2 && (first.level < 5*a.level || last.level < 5*b.level)
	weakExit := b.quality&broken == 0 && back > 0 && back < math.Abs(there)*0.9
	byChance := b.at-a.at > longestByJump && (first.quality == 0 && first.level < 5*a.level || b.quality == 0 && b.level < 5*last.level)
	if v.nodes[i].rejoined || v.nodes[j].falls == v.nodes[i].falls || weakEntry || weakExit || byChance {
		return math.Inf(1)
	}
	_, across := v.step(a, b)
	if across&(broken|Reset|Rollover) != 0 && !v.barelyCounts(i+1, j-1) {
		return math.Inf(1)
	}
	return costOf(a, across)
}

// barelyCounts reports whether the samples from first to last never count, or do so for no longer than to the next listening.
func (v *falseValueFilter) barelyCounts(first, last int) bool {
	return v.nodes[first].rises == v.nodes[last].rises || v.samples[last].at-v.samples[first].at <= listening
}

// trim returns the cost of leaving out the oldest or the newest samples, if they look false by the step that parts them
// from the others.
func (v *falseValueFilter) trim(first, last, parting int) float64 {
	if first > last {
		return 0
	}
	before, after, weight := &v.samples[parting-1], &v.samples[parting], v.nodes[last].weight
	if first > 0 {
		weight -= v.nodes[first-1].weight
	}
	looksFalse := false
	switch step := after.quality; {
	case step&broken != 0: // a scale that has lasted since is not known to be the right one
		looksFalse = v.barelyCounts(first, last) && (first > 0 || !rescaled(before, after))
	case step == Leap: // it can be real, so only blanks go, or what one listening has heard
		looksFalse = weight == 0 || v.samples[last].at-v.samples[first].at < shortestSpan && after.at-before.at <= listening
	case step == Rollover:
		looksFalse = weight == 0 && last > first
	}
	if !looksFalse || weight >= v.nodes[len(v.nodes)-1].weight/2 {
		return math.Inf(1)
	}
	if weight > 0 {
		weight += rareCost
	}
	return weight
}

// leaveOut discards the samples between two that are kept. Either may lie beyond the ends.
func (v *falseValueFilter) leaveOut(kept, next int) {
	if next-kept < 2 {
		return
	}
	m := mark{remark: Spike}
	switch {
	case kept < 0:
		m.cause = v.samples[next].quality
	case next == len(v.samples):
		m.cause = v.samples[kept+1].quality
	default:
		_, m.cause = v.step(&v.samples[kept], &v.samples[next])
	}
	// Values that count may be the true ones, in another scale.
	m.remark |= when(v.nodes[kept+1].rises < v.nodes[next-1].rises, m.cause&Leap)
	m.cause &= suspect
	for i := kept + 1; i < next; i++ {
		m.at, v.samples[i].origin = v.samples[i].at, ""
		v.marks = append(v.marks, m)
	}
}
