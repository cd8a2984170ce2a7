package report

import (
	"context"
	"maps"
	"slices"
	"time"

	"amrftp/internal/arge"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/argedb"
	"amrftp/internal/store/pointdb"
)

// argeYears is how many years before the present one the ARGE web service goes back.
const argeYears = 10

// ArgeMonth is a building's month as the ARGE web service gives it.
type ArgeMonth struct {
	Name  string
	Units []arge.ResidentialUnit
	// LeftOut are the flats that have no number.
	LeftOut []string
	// Updated is left to app.ArgeMonths.
	Updated time.Time
}

// ArgeMonths returns the months that are over, from the first in which a flat of the building had a value on.
// The period is of whole months in the zone of now, and may be open.
func ArgeMonths(ctx context.Context, d db.Reader, building pointdb.Building, within period.Period, now time.Time) (found []ArgeMonth, err error) {
	zone := now.Location()
	earliest, latest := period.StartOfDay(now.Year()-argeYears, 1, 1, zone), LastMonth(now, zone).To
	if within.From.Before(earliest) {
		within.From = earliest
	}
	if within.To.IsZero() || within.To.After(latest) {
		within.To = latest
	}
	months, err := addUpMonths(ctx, d, building, within, zone)
	if err != nil || len(months) == 0 {
		return nil, err
	}
	names := slices.Sorted(maps.Keys(months))
	begun := months[names[0]].Begun
	if !begun { // a month in which all meters were silent is told from one before they were put in
		before, err := addUpMonths(ctx, d, building, period.Period{From: earliest, To: within.From}, zone)
		if err != nil {
			return nil, err
		}
		begun = slices.ContainsFunc(slices.Collect(maps.Values(before)), func(m *arge.Month) bool { return m.Begun })
	}
	set, err := argedb.FlatNumbers(ctx, d, building.ID)
	flats := arge.Flats(set)
	for _, name := range names {
		if begun = begun || months[name].Begun; begun {
			units, leftOut := months[name].Units(flats)
			found = append(found, ArgeMonth{Name: name, Units: units, LeftOut: leftOut})
		}
	}
	return found, err
}

// addUpMonths returns those in which a flat has a row, by name. It goes by the building's id, which no renaming changes.
func addUpMonths(ctx context.Context, d db.Reader, building pointdb.Building, within period.Period, zone *time.Location) (map[string]*arge.Month, error) {
	if !within.From.Before(within.To) {
		return nil, nil
	}
	months := make(map[string]*arge.Month)
	err := scopeOf(billing.Request{Period: within, Every: period.Month, Zone: zone}, building.ID).each(ctx, d, func(r *billing.Row) error {
		name := r.Whole.From.Format(MonthLayout)
		if months[name] == nil {
			months[name] = new(arge.Month)
		}
		months[name].Add(r)
		return nil
	})
	maps.DeleteFunc(months, func(_ string, m *arge.Month) bool { return m.IsEmpty() })
	return months, err
}
