package pointdb

import (
	"context"
	"math"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/period"
)

// Stay is a meter's time at a point.
type Stay struct {
	Point Point
	period.Period
}

// Customer returns who has the meter now, or had it last.
func (s *Stay) Customer() string {
	at := time.Now()
	if !s.To.IsZero() && !s.To.After(at) {
		at = s.To.Add(-time.Second)
	}
	return CustomerAt(s.Point, at)
}

// BilledAmong returns, in order, those of some meters that are or were at a point and are not ignored.
func BilledAmong(ctx context.Context, d db.Reader, meterIDs []int64) ([]int64, error) {
	return db.Collect(ctx, d, db.ScanValue[int64], "SELECT m.id FROM meters m WHERE m.id "+db.InList+
		" AND NOT m.ignored AND EXISTS (SELECT 1 FROM placements p WHERE p.number = m.number AND p.meter_id = m.id) ORDER BY m.id", meterIDs)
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
