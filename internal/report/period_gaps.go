package report

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/plural"
	"amrftp/internal/store/perioddb"
)

// shortestMonth is the length in days from which a gap looks like a period that has yet to be closed, and not like a slip.
const shortestMonth = 28

// GapWarnings tells, in sentences, of a few days between the period and the nearest closed one on either side.
// For the whole site it also looks at each building that has closings of its own.
func (p Period) GapWarnings(ctx context.Context, d db.Reader) (warnings []string, err error) {
	closed, err := perioddb.Touching(ctx, d, period.Widened(p.Period, shortestMonth*24*time.Hour))
	byBuilding := make(map[int64][]perioddb.Period)
	for _, c := range closed {
		if p.shares(c) {
			byBuilding[c.Building.ID] = append(byBuilding[c.Building.ID], c)
		}
	}
	if p.Building.ID != 0 {
		byBuilding = map[int64][]perioddb.Period{0: slices.Concat(byBuilding[0], byBuilding[p.Building.ID])}
	}
	told := make(map[[2]int64]bool)
	for _, building := range slices.Sorted(maps.Keys(byBuilding)) {
		before, after := p.neighbours(slices.Concat(byBuilding[0], byBuilding[building]))
		tell := func(neighbour *perioddb.Period, from, to time.Time) {
			days, key := int(to.Sub(from).Round(24*time.Hour).Hours()/24), [2]int64{from.Unix(), to.Unix()}
			if days > 0 && days < shortestMonth && !told[key] {
				told[key] = true
				warnings = append(warnings, fmt.Sprintf("This leaves %s in no bill, from %s on, between this period and the closed one of %s.",
					plural.Count(days, "day"), billing.DayOrMinute(from, p.Zone), PeriodOf(*neighbour, p.Zone)))
			}
		}
		if before != nil {
			tell(before, before.To, p.From)
		}
		if after != nil {
			tell(after, p.To, after.From)
		}
	}
	return warnings, err
}

// neighbours returns those of some closed periods that come nearest to its start and to its end, or nil.
func (p Period) neighbours(closed []perioddb.Period) (before, after *perioddb.Period) {
	for i, c := range closed {
		if c.From.Before(p.From) && (before == nil || c.To.After(before.To)) {
			before = &closed[i]
		}
		if c.To.After(p.To) && (after == nil || c.From.Before(after.From)) {
			after = &closed[i]
		}
	}
	return before, after
}
