// Package points reads what people type about metering points, on the command line and in forms alike.
package points

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/metername"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
	"amrftp/meters"
)

// mostNamesakes is more than the meters of any building.
const mostNamesakes = 10_000

// Find returns the points that a person means: by their name, else by a meter that they have held, else by their id.
// "id:12" is always the id. It fails with data.ErrNotFound if there is none.
func Find(ctx context.Context, store *db.DB, text string) ([]pointdb.Point, error) {
	text = strings.TrimSpace(text)
	var filters []pointdb.Filter
	digits, onlyID := strings.CutPrefix(text, "id:")
	if !onlyID && text != "" {
		filters = []pointdb.Filter{{Name: text}, {Meter: text}}
	}
	if id, err := strconv.ParseInt(digits, 10, 64); err == nil {
		filters = append(filters, pointdb.Filter{IDs: []int64{id}})
	}
	for _, filter := range filters {
		if found, err := pointdb.List(ctx, store, filter, mostNamesakes); err != nil || len(found) > 0 {
			return found, err
		}
	}
	return nil, fmt.Errorf("metering point %s %w: give its name, its meter or its id", metername.Quote(text), refusal.ErrNotFound)
}

// FindOne is Find for a text that must mean one point.
func FindOne(ctx context.Context, store *db.DB, text string) (pointdb.Point, error) {
	found, err := Find(ctx, store, text)
	if err != nil {
		return pointdb.Point{}, err
	}
	if len(found) == 1 {
		return found[0], nil
	}
	var choices []string
	for _, p := range found[:min(len(found), 5)] {
		choices = append(choices, fmt.Sprintf("id:%d (meter %s)", p.ID, p.Latest().Meter.Designation()))
	}
	return pointdb.Point{}, fmt.Errorf("%w choice: %q fits %d metering points; say which, such as %s",
		refusal.ErrInvalid, text, len(found), strings.Join(choices, " or "))
}

// TypedSwap is a data.Swap as a person typed it. Any field may be empty.
type TypedSwap struct{ Date, Last, Meter, First string }

// Faults say which fields of a TypedSwap cannot be read. They match data.ErrInvalid.
type Faults []Fault

// Fault is about the field "date", "last" or "first".
type Fault struct {
	Field string
	Cause error
}

func (f Faults) Error() string { return errors.Join(f.Unwrap()...).Error() }

func (f Faults) Unwrap() (causes []error) {
	for _, fault := range f {
		causes = append(causes, fault.Cause)
	}
	return causes
}

// Parse reads the swap. A date without a time means the start of that day at the site.
func (t TypedSwap) Parse(ctx context.Context, store *db.DB) (swap pointdb.Swap, err error) {
	zone, err := settingdb.TimeZone(ctx, store)
	if err != nil {
		return swap, err
	}
	swap.Meter = t.Meter
	faults := Faults{{Field: "date"}, {Field: "last"}, {Field: "first"}}
	swap.At, faults[0].Cause = period.ParseTime(t.Date, zone)
	swap.Last, faults[1].Cause = parseReading(t.Last)
	swap.First, faults[2].Cause = parseReading(t.First)
	if faults = slices.DeleteFunc(faults, func(f Fault) bool { return f.Cause == nil }); len(faults) > 0 {
		return swap, faults
	}
	return swap, nil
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
