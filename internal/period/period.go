// Package period knows the days and months of a site, which begin at the midnights of its time zone.
package period

import (
	"fmt"
	"strings"
	"time"

	"amrftp/internal/refusal"
	"amrftp/internal/typeddate"
)

// Every says how a period is cut. The zero value leaves it whole.
type Every string

// The cuts, at the midnights of the site's time zone.
const (
	Day   Every = "day"
	Month Every = "month"
)

// UnmarshalText refuses an unknown name.
func (e *Every) UnmarshalText(text []byte) error {
	switch name := Every(text); name {
	case "", Day, Month:
		*e = name
		return nil
	}
	return fmt.Errorf("%q is not a way to cut a period: choose day or month", text)
}

// Boundaries returns the start of a period, its cuts and its end.
func (e Every) Boundaries(whole Period, zone *time.Location) []time.Time {
	all := []time.Time{whole.From.In(zone)}
	year, month, date := all[0].Date()
	for e != "" {
		if e == Day {
			date++
		} else {
			month, date = month+1, 1
		}
		cut := StartOfDay(year, month, date, zone)
		if !cut.Before(whole.To) {
			break
		}
		if cut.After(all[len(all)-1]) { // a zone can skip a whole day
			all = append(all, cut)
		}
	}
	return append(all, whole.To.In(zone))
}

// StartOfDay returns a day's first instant, also where summer time skips or repeats midnight.
func StartOfDay(year int, month time.Month, date int, zone *time.Location) time.Time {
	t := time.Date(year, month, date, 0, 0, 0, 0, zone)
	began, ends := t.ZoneBounds()
	if t.Hour() > 12 {
		return ends // midnight was skipped, and t fell back into the day before
	}
	if before := began.Add(-time.Second); !began.IsZero() && t.Sub(began) < 2*time.Hour && before.YearDay() == t.YearDay() {
		hour, minute, second := before.Clock()
		return before.Add(-time.Duration(hour*3600+minute*60+second) * time.Second)
	}
	return t
}

// ParseTime reads a month, a date, or a date and time as a person typed it, in the given zone unless it names its own.
// A month or a date stands for its first instant. No text gives the zero time.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	if text = strings.TrimSpace(text); text == "" {
		return time.Time{}, nil
	}
	typed, err := typeddate.Parse(text)
	if err != nil {
		return time.Time{}, fmt.Errorf("%w date %.60q: %w", refusal.ErrInvalid, text, err)
	}
	switch t := typed.Time; typed.Precision {
	case typeddate.Instant:
		return t, nil
	case typeddate.Clock:
		return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), zone), nil
	default:
		return StartOfDay(t.Year(), t.Month(), t.Day(), zone), nil
	}
}

// FormatTime gives what ParseTime reads: a midnight as its date, and any other instant in full.
func FormatTime(at time.Time, zone *time.Location) string {
	if IsMidnight(at, zone) {
		return at.In(zone).Format(time.DateOnly)
	}
	return at.In(zone).Format(time.RFC3339)
}
