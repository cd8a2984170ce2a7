package report

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// Rejections are those of readings, by the meter's number.
type Rejections map[meters.ID][]entrydb.Entry

// LoadRejections returns those that count now.
func LoadRejections(ctx context.Context, d db.Reader) (Rejections, error) {
	all, err := entrydb.List(ctx, d, entrydb.Filter{Kind: entrydb.RejectedReading, Counting: true}, math.MaxInt32)
	return byNumber(all), err
}

func byNumber(entries []entrydb.Entry) map[meters.ID][]entrydb.Entry {
	found := make(map[meters.ID][]entrydb.Entry)
	for _, e := range entries {
		found[e.Meter.Number] = append(found[e.Meter.Number], e)
	}
	return found
}

// Flags names the reasons to doubt a reading.
func (rejections Rejections) Flags(r *readingdb.Reading) []string {
	var flags []string
	if r.SuspectTime {
		flags = append(flags, "suspect_time")
	}
	if r.Security == meters.Predecrypted || r.Security == meters.UnexpectedlyClear {
		flags = append(flags, r.Security.String())
	}
	rejects := func(e entrydb.Entry) bool { return e.Meter.Means(*r.Meter) && billing.Rejects(e, r.At, r.Value) }
	if r.HasMain && slices.ContainsFunc(rejections[r.Meter.Identity.ID], rejects) {
		flags = append(flags, "rejected")
	}
	return flags
}

var quantityOfUnit = map[meters.Unit]meters.Quantity{"m3": "volume", "kWh": "energy", "GJ": "energy", "hca": "heat_cost", "kg": "mass"}

// readingsByEye returns those that a filter selects, in the order of time. No gateway has heard them.
func readingsByEye(ctx context.Context, d db.Reader, filter readingdb.Filter) (readings []readingdb.Reading, err error) {
	if filter.GatewayID != 0 {
		return nil, nil
	}
	all, err := entrydb.List(ctx, d, entrydb.Filter{Period: filter.Period, Kind: entrydb.Manual, BuildingID: filter.BuildingID, Counting: true}, math.MaxInt32)
	if err != nil || len(all) == 0 {
		return nil, err
	}
	entries := byNumber(all)
	read, err := metersOf(ctx, d, entries)
	if err != nil {
		return nil, err
	}
	read = slices.DeleteFunc(read, func(m meterdb.Meter) bool {
		return m.Ignored || len(filter.MeterIDs) > 0 && !slices.Contains(filter.MeterIDs, m.ID)
	})
	// A period without length reads only the latest values, which give the units.
	registers := make(map[int64]*readingdb.Register)
	for _, m := range read {
		registers[m.ID] = new(readingdb.Register)
	}
	if err := sourceOf(d, nil).Registers(ctx, registers, period.Period{From: all[0].At, To: all[0].At}, math.MaxInt); err != nil {
		return nil, err
	}
	listed := make(map[int64]bool) // an entry for a number can mean two meters
	for i, m := range read {
		for _, v := range billing.ListValues(m, *registers[m.ID], entries[m.Identity.ID], period.Period{}, time.UTC) {
			if !listed[v.Entry.ID] {
				listed[v.Entry.ID] = true
				readings = append(readings, readingdb.Reading{Meter: &read[i], At: v.At, HasMain: true, Quantity: quantityOfUnit[v.Unit], Unit: v.Unit, Value: v.Number})
			}
		}
	}
	slices.SortFunc(readings, func(a, b readingdb.Reading) int {
		return cmp.Or(a.At.Compare(b.At), cmp.Compare(a.Meter.Identity.ID, b.Meter.Identity.ID), cmp.Compare(a.Meter.ID, b.Meter.ID))
	})
	return readings, nil
}

// metersOf returns the meters that some entries mean, heard or not.
func metersOf(ctx context.Context, d db.Reader, entries map[meters.ID][]entrydb.Entry) (meant []meterdb.Meter, err error) {
	var numbers []string
	for number := range entries {
		numbers = append(numbers, string(number))
	}
	heard, err := meterdb.ByNumber(ctx, d, numbers)
	for number, some := range entries {
		namesakes := heard[number]
		for _, e := range some {
			if !slices.ContainsFunc(namesakes, e.Meter.Means) {
				namesakes = append(namesakes, e.Meter.Meter())
			}
		}
		meant = append(meant, namesakes...)
	}
	return meant, err
}
