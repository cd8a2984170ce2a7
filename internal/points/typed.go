package points

import (
	"errors"
	"fmt"
	"strings"
	"time"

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

// parseReading takes a point or a comma for the decimal mark, as a meter's face has one or the other.
func parseReading(text string) (*meters.Decimal, error) {
	if text = strings.TrimSpace(text); text == "" {
		return nil, nil
	}
	number, err := meters.ParseDecimal(strings.Replace(strings.Join(strings.Fields(text), ""), ",", ".", 1))
	if err != nil || number.Coefficient < 0 || number.Cmp(meters.Decimal{Coefficient: 1, Exponent: 15}) > 0 {
		return nil, fmt.Errorf("%w reading %q: write it as 1234.567 or 1234,567, without a unit or a mark between thousands", refusal.ErrInvalid, text)
	}
	return &number, nil
}
