package entrydb

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/period"
)

// Filter selects entries. A zero field selects all.
type Filter struct {
	// Period holds the time of the value.
	period.Period
	Kind    Kind
	Numbers []string
	// BuildingID selects the entries of a meter's time at a building's points, with both its ends.
	BuildingID int64
	// Counting leaves out those that are undone.
	Counting bool
	// After selects the entries with a higher id.
	After int64
}

func (f Filter) conditions() (c db.Conditions) {
	c.And("r.id > ?", f.After)
	if !f.From.IsZero() {
		c.And("r.at >= ?", f.From.Unix())
	}
	if !f.To.IsZero() {
		c.And("r.at < ?", f.To.Unix())
	}
	if f.Kind != "" {
		c.And("r.kind = ?", string(f.Kind))
	}
	if len(f.Numbers) > 0 {
		c.And("r.number "+db.InList, f.Numbers)
	}
	if f.BuildingID != 0 {
		c.And(`EXISTS (SELECT 1 FROM placements p JOIN points o ON o.id = p.point_id WHERE p.number = r.number AND o.building_id = ?
			AND (r.meter_id = 0 OR COALESCE(p.meter_id, r.meter_id) = r.meter_id)
			AND (p.from_at IS NULL OR p.from_at <= r.at) AND (p.until_at IS NULL OR p.until_at >= r.at))`, f.BuildingID)
	}
	if f.Counting {
		c.And("r.undone_at IS NULL")
	}
	return c
}

// List returns up to limit entries, in the order in which they were made.
func List(ctx context.Context, d db.Reader, filter Filter, limit int) ([]Entry, error) {
	c := filter.conditions()
	return db.Collect(ctx, d, scan, selectEntries+c.Where()+" ORDER BY r.id LIMIT ?", c.With(limit)...)
}

// Page returns a numbered page of entries, the latest first, and counts those of all pages.
func Page(ctx context.Context, d db.Reader, filter Filter, offset, limit int) (page []Entry, total int, err error) {
	c := filter.conditions()
	if total, err = db.ScanValue[int](d.Row(ctx, "SELECT COUNT(*) FROM entries r"+c.Where(), c.Args...)); err != nil {
		return nil, 0, err
	}
	page, err = db.Collect(ctx, d, scan, selectEntries+c.Where()+" ORDER BY r.id DESC LIMIT ? OFFSET ?", c.With(limit, offset)...)
	return page, total, err
}
