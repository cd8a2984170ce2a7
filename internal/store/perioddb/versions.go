package perioddb

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/period"
)

// EarlierVersions returns the reopened closings of exactly some dates, the latest first. With a building's id, it
// leaves out those of others.
func EarlierVersions(ctx context.Context, d db.Reader, dates period.Period, building int64) ([]Period, error) {
	var c db.Conditions
	c.And("p.state = ? AND p.from_at = ? AND p.to_at = ?", string(Reopened), dates.From.Unix(), dates.To.Unix())
	if building != 0 {
		c.And("p.building_id IS NULL OR p.building_id = ?", building)
	}
	return db.Collect(ctx, d, scanPeriod, selectPeriods+c.Where()+" ORDER BY p.id DESC", c.Args...)
}
