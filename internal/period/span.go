package period

import (
	"math"
	"time"
)

// Period runs from From up to but not including To. A zero time sets no bound.
type Period struct{ From, To time.Time }

// Unix gives a period in Unix seconds.
func Unix(p Period) (from, to int64) {
	from, to = 0, math.MaxInt64
	if !p.From.IsZero() {
		from = p.From.Unix()
	}
	if !p.To.IsZero() {
		to = p.To.Unix()
	}
	return from, to
}

// Equal reports whether two periods begin and end at the same instants.
func Equal(a, b Period) bool { return a.From.Equal(b.From) && a.To.Equal(b.To) }

// Overlap reports whether two periods, each with both its ends, have some time in common.
func Overlap(a, b Period) bool { return a.From.Before(b.To) && b.From.Before(a.To) }

// In returns a period with its ends in a zone.
func In(p Period, zone *time.Location) Period { return Period{p.From.In(zone), p.To.In(zone)} }

// Widened returns a period with a margin before and after it.
func Widened(p Period, margin time.Duration) Period {
	return Period{p.From.Add(-margin), p.To.Add(margin)}
}

// IsMidnight reports whether a day begins at an instant.
func IsMidnight(t time.Time, zone *time.Location) bool {
	year, month, date := t.In(zone).Date()
	return t.Equal(StartOfDay(year, month, date, zone))
}
