package report

import (
	"context"
	"fmt"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
)

// Selection picks readings in the words of a person. An empty field selects all.
type Selection struct {
	// From and To are read by period.ParseTime. To is exclusive.
	From, To string
	// Meters are names such as KAM-32666857, or numbers alone.
	Meters            []string
	Gateway, Building string
}

// Filter looks the selection up. A fault in it matches refusal.ErrInvalid or refusal.ErrNotFound.
func (s Selection) Filter(ctx context.Context, store db.Reader, zone *time.Location) (filter readingdb.Filter, err error) {
	if filter.From, err = period.ParseTime(s.From, zone); err != nil {
		return filter, err
	}
	if filter.To, err = period.ParseTime(s.To, zone); err != nil {
		return filter, err
	}
	if !filter.To.IsZero() && !filter.To.After(filter.From) {
		return filter, fmt.Errorf("%w period: its end, %s, is not part of it and must come after its start, %s", refusal.ErrInvalid, s.To, s.From)
	}
	for _, name := range s.Meters {
		found, err := meterdb.FindAll(ctx, store, name)
		if err != nil {
			return filter, err
		}
		for _, meter := range found {
			filter.MeterIDs = append(filter.MeterIDs, meter.ID)
		}
	}
	if s.Gateway != "" {
		gateway, err := gatewaydb.BySerial(ctx, store, s.Gateway)
		if err != nil {
			return filter, err
		}
		filter.GatewayID = gateway.ID
	}
	building, err := pointdb.FindBuilding(ctx, store, s.Building)
	filter.BuildingID = building.ID
	return filter, err
}
