package points

import (
	"errors"
	"strings"
	"time"

	"amrftp/internal/entries"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/meters"
)

// TypedSwap is a Swap as a person typed it. Any field may be empty.
type TypedSwap struct{ Date, Last, Meter, First string }

// Parse reads the swap. A date without a time means the start of that day in the site's zone. The error joins a
// refusal for each of the fields "date", "last" and "first" that cannot be read.
func (t TypedSwap) Parse(zone *time.Location) (Swap, error) {
	at, badDate := period.ParseTime(t.Date, zone)
	last, badLast := parseReading(t.Last)
	first, badFirst := parseReading(t.First)
	return Swap{At: at, Last: last, Meter: t.Meter, First: first},
		errors.Join(refusal.InField("date", badDate), refusal.InField("last", badLast), refusal.InField("first", badFirst))
}

// parseReading gives nil for an empty text.
func parseReading(text string) (*meters.Decimal, error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	number, err := entries.ParseValue(text)
	if err != nil {
		return nil, err
	}
	return &number, nil
}
