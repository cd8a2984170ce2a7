package metertest

import (
	"fmt"
	"slices"
	"time"
)

// Days is a list of what a meter counts on one day after another, in litres.
type Days []int

// Then adds some days on each of which the same is counted.
func (d Days) Then(days, litres int) Days { return slices.Concat(d, slices.Repeat(Days{litres}, days)) }

// HearUse has the water meter SEN-number heard at 10:00 on each day from 1 January 2025 on. It begins at 100 m3.
// What is heard again changes nothing, so a test can go on with a longer list.
func (s Site) HearUse(number string, days Days) {
	s.T.Helper()
	lines, litres := make([]string, len(days)+1), 100_000
	for day, used := range append(Days{0}, days...) {
		litres += used
		lines[day] = fmt.Sprintf("%sT10:00 %d.%03d", Time("01-01").AddDate(0, 0, day).Format(time.DateOnly), litres/1000, litres%1000)
	}
	s.Hear(number, "m3", lines...)
}
