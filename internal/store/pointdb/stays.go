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

// CountIgnored counts the points that have no row for some dates because all their meters of that time are ignored.
// A row that was closed before that still stands. The building's id is 0 for all.
func CountIgnored(ctx context.Context, d db.Reader, dates period.Period, building int64) (int, error) {
	from, to := period.Unix(dates)
	var c db.Conditions
	c.And("m.ignored AND (p.from_at IS NULL OR p.from_at < ?) AND (p.until_at IS NULL OR p.until_at > ?)", to, from)
	c.And(`NOT EXISTS (SELECT 1 FROM placements q LEFT JOIN meters n ON n.id = q.meter_id WHERE q.point_id = p.point_id
		AND NOT COALESCE(n.ignored, FALSE) AND (q.from_at IS NULL OR q.from_at < ?) AND (q.until_at IS NULL OR q.until_at > ?))`, to, from)
	c.And(`NOT EXISTS (SELECT 1 FROM closed_legs l WHERE l.period_from = ? AND l.subject = p.point_id
		AND l.period_id IN (SELECT id FROM periods WHERE state = 'closed' AND to_at = ?))`, from, to)
	if building != 0 {
		c.And("p.point_id IN (SELECT id FROM points WHERE building_id = ?)", building)
	}
	return db.ScanValue[int](d.Row(ctx,
		"SELECT COUNT(DISTINCT p.point_id) FROM meters m CROSS JOIN placements p"+c.Where()+" AND p.number = m.number AND p.meter_id = m.id", c.Args...))
}
