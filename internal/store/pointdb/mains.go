package pointdb

import (
	"context"
	"math"

	"amrftp/internal/db"
)

// MeteredBuilding is a building that has a main meter.
type MeteredBuilding struct {
	Building
	Points int
}

// MeteredBuildings returns those among some buildings, or with nil among all, in the order in which they were added.
func MeteredBuildings(ctx context.Context, d db.Reader, ids []int64) ([]MeteredBuilding, error) {
	var c db.Conditions
	if ids != nil {
		c.And("b.id "+db.InList, ids)
	}
	return db.Collect(ctx, d, func(r db.Row) (b MeteredBuilding, err error) {
		err = r.Scan(&b.ID, &b.Name, &b.Points)
		return b, err
	}, "SELECT b.id, b.name, COUNT(*) FROM buildings b JOIN points o ON o.building_id = b.id"+c.Where()+
		" GROUP BY b.id, b.name HAVING COUNT(*) FILTER (WHERE o.is_main) > 0 ORDER BY b.id", c.Args...)
}

// InBuildings returns the points of some buildings, in the order in which they were added.
func InBuildings(ctx context.Context, d db.Reader, ids []int64) ([]Point, error) {
	var c db.Conditions
	c.And("building_id "+db.InList, ids)
	return loadPoints(ctx, d, c, math.MaxInt32)
}
