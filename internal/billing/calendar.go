package billing

import (
	"fmt"
	"strings"
	"time"

	"amrftp/data"
	"amrftp/internal/typeddate"
)

const (
	day = 24 * 60 * 60 // times inside this package are Unix seconds

	// DefaultTolerance gives every boundary a value even if a gateway listens only once a week.
	DefaultTolerance = 4 * 24 * time.Hour
	// MaxTolerance is half a month.
	MaxTolerance = 16 * 24 * time.Hour

	maxYears = 50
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

// Request says for which periods to work out consumption.
type Request struct {
	// Period needs both its ends.
	data.Period
	Every Every
	Zone  *time.Location
	// Tolerance is how far from a boundary its value may lie. Zero stands for DefaultTolerance.
	Tolerance time.Duration
}

// Check returns what is wrong with the request, as an error that matches data.ErrInvalid.
func (r Request) Check() error {
	switch {
	case r.From.IsZero() || r.To.IsZero():
		return fmt.Errorf("%w period: consumption needs both its start and its end", data.ErrInvalid)
	case !r.To.After(r.From):
		return fmt.Errorf("%w period: its end must come after its start", data.ErrInvalid)
	case r.From.Year() < 1971 || r.To.After(r.From.AddDate(maxYears, 0, 0)):
		return fmt.Errorf("%w period: it may span %d years, from 1971 on", data.ErrInvalid, maxYears)
	case r.Tolerance < 0 || r.Tolerance > MaxTolerance:
		return fmt.Errorf("%w tolerance: it may be up to %d days", data.ErrInvalid, MaxTolerance/(24*time.Hour))
	}
	return nil
}

// boundaries returns the start, the cuts and the end.
func (r Request) boundaries() []time.Time {
	all := []time.Time{r.From.In(r.Zone)}
	year, month, date := all[0].Date()
	for r.Every != "" {
		if r.Every == Day {
			date++
		} else {
			month, date = month+1, 1
		}
		cut := StartOfDay(year, month, date, r.Zone)
		if !cut.Before(r.To) {
			break
		}
		if cut.After(all[len(all)-1]) { // a zone can skip a whole day
			all = append(all, cut)
		}
	}
	return append(all, r.To.In(r.Zone))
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
		return time.Time{}, fmt.Errorf("%w date %.60q: %w", data.ErrInvalid, text, err)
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
