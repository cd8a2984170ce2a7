// Package leak finds unusual use, flows that never stop and meters that stand still, in the steps that billing has cleaned.
// It goes by the readings' own times alone. docs/leaks.md states the rules.
package leak

import (
	"math"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/meters"
)

// Times inside this package are Unix seconds.
const (
	hour = 60 * 60
	day  = 24 * hour

	// shortestSpan lets listenings that are nearly a day apart make a span each.
	shortestSpan = 20 * hour
	// A span that is longer than severalDays no longer tells what single days were like.
	severalDays = 3
)

// IsWater reports whether a medium is water that is supplied.
func IsWater(medium meters.Medium) bool {
	return slices.Contains([]meters.Medium{"water", "cold_water", "warm_water", "hot_water"}, medium)
}

// isJudged is false for heat, gas and allocators, which follow the weather.
func isJudged(medium meters.Medium) bool { return IsWater(medium) || medium == "electricity" }

// leastByUnit is the smallest excess in a day that is worth a look. The rules' other amounts are multiples of it.
var leastByUnit = map[meters.Unit]float64{"m3": 0.05, "kWh": 2}

// span is a day's use, or that between two readings that are further apart.
type span struct {
	from, to int64
	used     float64
	// lowest is the slowest flow in it, as an amount a day. night is how much of 0 to 6 o'clock was seen in short steps.
	lowest float64
	night  int64
}

// days is at least 1, so that a busy morning does not pass for a busy day.
func (s span) days() float64 { return max(1, s.length()) }

func (s span) length() float64 { return float64(s.to-s.from) / day }

func (s span) rate() float64 { return s.used / s.days() }

// spansOf joins steps up to the first reading of each of the site's days.
func spansOf(steps []billing.Step, zone *time.Location) []span {
	const (
		nightEnds   = 6 * hour
		longestStep = 3*hour + 600 // that tells of the night
	)
	spans := make([]span, 0, min(len(steps), 128))
	var flow billing.Step // a slow flow does not move a register in minutes, so it is measured over half an hour or more
	whole := true
	for _, step := range steps {
		_, offset := time.Unix(step.To, 0).In(zone).Zone()
		from, to := step.From+int64(offset), step.To+int64(offset)
		if whole || spans[len(spans)-1].to != step.From {
			spans, flow = append(spans, span{from: step.From, lowest: math.Inf(1)}), billing.Step{From: step.From}
		}
		s := &spans[len(spans)-1]
		s.to, s.used, flow.Used = step.To, s.used+step.Used, flow.Used+step.Used
		if lasted := step.To - flow.From; lasted >= hour/2 {
			s.lowest, flow = min(s.lowest, flow.Used*day/float64(lasted)), billing.Step{From: step.To}
		}
		if midnight := to - to%day; to-from <= longestStep {
			s.night += max(0, min(to, midnight+nightEnds)-max(from, midnight))
		}
		whole = s.to-s.from >= shortestSpan && from/day != to/day
	}
	return spans
}

// sum returns what was used in some spans, and in how many days.
func sum(spans []span) (used, days float64) {
	for _, s := range spans {
		used, days = used+s.used, days+s.length()
	}
	return used, days
}

// lastDays returns the index from which spans cover some days, to within a few hours, or 0 if all of them do not.
func lastDays(spans []span, days float64) int {
	first := len(spans)
	for ; first > 0 && days > slack; first-- {
		days -= spans[first-1].length()
	}
	return first
}

// slack is by how much of a day listenings may be early.
const slack = 0.25

// after returns the index of the first span that begins at or after a time.
func after(spans []span, at int64) int {
	i, _ := slices.BinarySearchFunc(spans, at, func(s span, at int64) int { return int(min(max(s.from-at, -1), 1)) })
	return i
}
