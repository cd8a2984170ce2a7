package leak_test

import (
	"fmt"
	"slices"
	"testing"
)

// weeks returns the litres of a family whose days differ, times a factor. Their median is 310.
func weeks(count int, factor int64) (days []int64) {
	for _, litres := range slices.Repeat([]int64{270, 340, 220, 310, 250, 460, 390}, count) {
		days = append(days, factor*litres)
	}
	return days
}

// The cases that the docs promise, at a household with uneven days and no more than three weeks of history.
func TestAfterThreeUnevenWeeks(t *testing.T) {
	after := func(days ...[]int64) []int64 { return slices.Concat(weeks(3, 1), slices.Concat(days...)) }
	stories := []story{
		{name: "burst in the newest reading", days: after(use(1, 31_000)), want: "high_use 22-", last: "since 21: 31.00 a day, usual 0.31, excess 30.69"},
		{name: "burst in the newest two", days: after(use(2, 31_000)), want: "high_use 22-", last: "since 21: 31.00 a day, usual 0.31, excess 61.38"},
		{name: "burst from the evening on", days: after(use(1, 2000, 1, 31_000)), want: "high_use 23-"},
		{name: "burst behind a gap", days: after(weeks(1, 1), use(1, 31_000)), sent: from(26, 28, fixed(0)), want: "high_use 29-"},
		{name: "burst at a main meter", days: append(weeks(3, 50), 1_550_000), want: "high_use 22-"},
		{name: "burst of electricity", prepare: medium("electricity", "kWh"), days: append(weeks(3, 30), 930_000), want: "high_use 22-"},
		{name: "burst after a swap", prepare: swappedIn(weeks(3, 1)...), days: use(1, 300, 1, 31_000), want: "high_use 2-"},
		{name: "burst is mended", days: after(use(5, 31_000), weeks(2, 1)), want: "high_use 22-27"},
		{name: "tripled, and normal again", days: after(weeks(2, 3), weeks(2, 1)), want: "high_use 26-36"},
		{name: "night flow", every: 1, days: after(weeks(2, 1)), drip: 6, dripFrom: 21, dripTo: 28, want: "constant_flow 24-29"},
		{name: "stopped", days: after(use(46, 0), weeks(1, 1)), want: "standstill 66-68"},
	}
	for _, every := range []int{1, 24} {
		for _, s := range []story{
			{name: "holiday and return", days: after(use(21, 0, 2, 900), weeks(2, 1))},
			{name: "a day with guests", days: after(use(1, 1800), weeks(1, 1))},
			{name: "swap", prepare: swappedIn(weeks(3, 1)...), days: weeks(2, 1)},
			{name: "gap in reception", days: after(weeks(4, 1)), sent: from(22, 40, fixed(0))},
		} {
			if every == 1 && s.sent != nil { // sent loses only the last telegram of a day
				continue
			}
			s.name, s.every = fmt.Sprintf("%s, every %d hours", s.name, every), every
			stories = append(stories, s)
		}
	}
	testStories(t, stories)
}
