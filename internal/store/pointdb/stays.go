package pointdb

import (
	"context"
	"math"

	"amrftp/internal/db"
	"amrftp/internal/period"
)

// Stay is a meter's time at a point.
type Stay struct {
	Point Point
	period.Period
}

// LatestStays returns, by the meters' ids, the latest point of each of some meters that have been at one.
func LatestStays(ctx context.Context, d db.Reader, meterIDs []int64) (map[int64]*Stay, error) {
	stays := make(map[int64]*Stay)
	if len(meterIDs) == 0 {
		return stays, nil
	}
	wanted := make(map[int64]bool, len(meterIDs))
	for _, id := range meterIDs {
		wanted[id] = true
	}
	return stays, eachPoint(ctx, d, Filter{MeterIDs: meterIDs}.conditions(), math.MaxInt32, func(point Point) {
		for _, p := range point.Placements {
			if known := stays[p.Meter.ID]; wanted[p.Meter.ID] && (known == nil || p.From.After(known.From)) {
				stays[p.Meter.ID] = &Stay{point, p.Period}
			}
		}
	})
}
