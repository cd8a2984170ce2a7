package gatewaycfg

import (
	"fmt"
)

// String describes the calendar: "Listens every day at 10:00; sends on the 1st
// and 15th at 10:00 (UTC)".
func (c Calendar) String() string {
	listens, sends := c.describe(Listen), c.describe(Send)
	switch {
	case listens == "":
		return "Never wakes"
	case sends == "":
		return "Listens " + listens + " (UTC); never sends"
	case listens == sends:
		return "Listens and sends " + sends + " (UTC)"
	}
	return "Listens " + listens + "; sends " + sends + " (UTC)"
}

// describe puts together the hours that share their days.
func (c Calendar) describe(least Activity) string {
	var order []Days
	hours := map[Days][]int{}
	for hour := range hoursPerDay {
		if days := c.days(hour, least); days != 0 {
			if hours[days] == nil {
				order = append(order, days)
			}
			hours[days] = append(hours[days], hour)
		}
	}
	var parts []string
	for _, days := range order {
		on, at := "every day", "at every hour"
		if days != EveryDay {
			on = "on the " + ranges(days.list(), ordinal)
		}
		if len(hours[days]) < hoursPerDay {
			at = "at " + ranges(hours[days], func(hour int) string { return fmt.Sprintf("%02d:00", hour) })
		}
		parts = append(parts, on+" "+at)
	}
	return joinWords(parts, "and")
}
