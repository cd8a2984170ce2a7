package pointdb

import (
	"context"
	"math"
	"time"

	"amrftp/internal/db"
)

// MeteredBuilding is a building that has a main meter.
type MeteredBuilding struct {
	Building
	Points int
	// Read is when any of its main meters last gave a value, or zero.
	Read time.Time
}

// MeteredBuildings returns those among some buildings, or with nil among all, in the order in which they were added.
func MeteredBuildings(ctx context.Context, d db.Reader, ids []int64) ([]MeteredBuilding, error) {
	var c db.Conditions
	if ids != nil {
		c.And("b.id "+db.InList, ids)
	}
	return db.Collect(ctx, d, func(r db.Row) (b MeteredBuilding, err error) {
		err = r.Scan(&b.ID, &b.Name, &b.Points, db.Time(&b.Read))
		return b, err
	}, `SELECT b.id, b.name, COUNT(*), MAX(CASE WHEN o.is_main THEN (SELECT MAX(NULLIF(s.read_at, 0)) FROM placements p
			JOIN meter_status s ON s.meter_id = p.meter_id WHERE p.point_id = o.id AND p.until_at IS NULL) END)
		FROM buildings b JOIN points o ON o.building_id = b.id`+c.Where()+
		" GROUP BY b.id, b.name HAVING COUNT(*) FILTER (WHERE o.is_main) > 0 ORDER BY b.id", c.Args...)
}

// InBuildings returns the points of some buildings, in the order in which they were added.
func InBuildings(ctx context.Context, d db.Reader, ids []int64) ([]Point, error) {
	var c db.Conditions
	c.And("building_id "+db.InList, ids)
	return loadPoints(ctx, d, c, math.MaxInt32)
}

// BuildingsOf returns the ids of the buildings in which some meters have been.
func BuildingsOf(ctx context.Context, d db.Reader, meters []int64) ([]int64, error) {
	return db.Collect(ctx, d, db.ScanValue[int64], `SELECT DISTINCT o.building_id FROM meters m
		JOIN placements p ON p.number = m.number AND p.meter_id = m.id JOIN points o ON o.id = p.point_id
		WHERE o.building_id IS NOT NULL AND m.id `+db.InList, meters)
}
