package metertest

import (
	"context"
	"fmt"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Steady returns the lines for Hear of a meter that is heard once a day, and counts the same number of litres each day.
func Steady(first time.Time, days, startLitres, dailyLitres int) (lines []string) {
	for day := range days {
		lines = append(lines, fmt.Sprintf("%s %d/1000", first.UTC().AddDate(0, 0, day).Format("2006-01-02T15:04"), startLitres+day*dailyLitres))
	}
	return lines
}

// PutInBuilding gives the meter of a number, heard or not, a point since ever. The name "main" makes it the main meter.
func (s Site) PutInBuilding(building, name, number string, former ...pointdb.Tenancy) pointdb.Point {
	s.T.Helper()
	meter := meterdb.Meter{Identity: meters.Identity{ID: meters.ID(strings.Repeat("0", 8-len(number)) + number)}}
	if heard := Must(meterdb.Matching(s.T.Context(), s.Store, string(meter.Identity.ID))); len(heard) > 0 {
		meter = heard[0]
	}
	added := []pointdb.Point{{
		PointDetails: pointdb.PointDetails{Name: name, Customer: "Tenant of " + name}, Former: former,
		Placements: []pointdb.Placement{{Meter: meter}},
		Location:   pointdb.Location{Building: pointdb.Building{Name: building}, Main: name == "main"},
	}}
	s.Check(s.Store.Write(s.T.Context(), func(ctx context.Context, tx db.Tx) error { return pointdb.Insert(ctx, tx, added) }))
	return added[0]
}
