package report

import (
	"context"
	"math"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// MeterValues returns a meter's readings, due values and readings by eye within a period, which needs both its ends.
func MeterValues(ctx context.Context, d db.Reader, meter meterdb.Meter, within period.Period, zone *time.Location) ([]billing.ListedValue, error) {
	const dueDateFromMidnight = 48 * time.Hour
	var register readingdb.Register
	source := sourceOf(d, nil)
	err := source.Registers(ctx, map[int64]*readingdb.Register{meter.ID: &register}, period.Widened(within, dueDateFromMidnight), math.MaxInt)
	if err != nil {
		return nil, err
	}
	entries, err := source.Entries(ctx, []string{string(meter.Identity.ID)})
	return billing.ListValues(meter, register, entries[meter.Identity.ID], within, zone), err
}

// Doubts questions a claim's date and its value. Unsaved are readings by eye that will be saved with it.
func Doubts(ctx context.Context, d db.Reader, c billing.Claim, unsaved []entrydb.Entry, zone *time.Location) ([]billing.Doubt, error) {
	number := c.Meter.Identity.ID
	placements, err := pointdb.PlacementsByNumber(ctx, d, []string{string(number)})
	if err != nil {
		return nil, err
	}
	source := sourceOf(d, nil)
	stored := source.Entries
	source.Entries = func(ctx context.Context, numbers []string) (map[meters.ID][]entrydb.Entry, error) {
		entries, err := stored(ctx, numbers)
		entries[number] = append(entries[number], unsaved...)
		return entries, err
	}
	doubts, err := billing.ValueDoubts(ctx, source, c, placements[number], zone)
	if err != nil {
		return nil, err
	}
	ofUnit, err := unitDoubts(ctx, d, source, c, zone)
	return slices.Concat(billing.DateDoubts(c.At, db.Now(ctx), zone), doubts, ofUnit), err
}

// unitDoubts questions a reading by eye for which billing would find no unit.
func unitDoubts(ctx context.Context, d db.Reader, source billing.Source, c billing.Claim, zone *time.Location) ([]billing.Doubt, error) {
	if c.Unit != "" || c.PutIn || c.TakenOut {
		return nil, nil
	}
	heard, err := meterdb.Statuses(ctx, d, []int64{c.Meter.ID})
	if err != nil || len(heard) > 0 && !heard[0].ValueAt.IsZero() {
		return nil, err
	}
	entries, err := source.Entries(ctx, []string{string(c.Meter.Identity.ID)})
	if err != nil {
		return nil, err
	}
	claimed := entrydb.Entry{Kind: entrydb.Manual, Meter: meterdb.RefTo(c.Meter), At: c.At, Value: c.Value}
	around := period.Widened(period.Period{From: c.At, To: c.At}, time.Second)
	values := billing.ListValues(c.Meter, readingdb.Register{}, append(entries[c.Meter.Identity.ID], claimed), around, zone)
	if slices.ContainsFunc(values, func(v billing.ListedValue) bool { return v.Unit != "" }) {
		return nil, nil
	}
	return []billing.Doubt{{Field: "unit", Text: "the unit of meter " + c.Meter.Designation() + " is not known, so its rows will have none: give the unit with the reading"}}, nil
}
