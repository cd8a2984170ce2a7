package leak

import (
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/period"
)

// Day is the use in one of the site's days, for a chart.
type Day struct {
	Start time.Time
	// PerDay is the pace in the span that covers most of the day, and SpanDays how long that is. Both are 0 if there is none.
	PerDay, SpanDays float64
}

// Daily returns each day of a period as the rules see it.
func Daily(steps []billing.Step, within period.Period, zone *time.Location) []Day {
	spans, starts := spansOf(steps, zone), period.Day.Boundaries(within, zone)
	days := make([]Day, len(starts)-1)
	for i := range days {
		days[i].Start = starts[i]
		var most int64
		for _, s := range spans {
			if shared := min(s.to, starts[i+1].Unix()) - max(s.from, starts[i].Unix()); shared > most {
				most, days[i].PerDay, days[i].SpanDays = shared, s.rate(), s.days()
			}
		}
	}
	// A morning that only repeats the day before would pass for one more day.
	if last := len(days) - 1; last > 0 && days[last].PerDay == days[last-1].PerDay && within.To.Sub(days[last].Start) < 12*time.Hour {
		return days[:last]
	}
	return days
}
