package report

import (
	"context"
	"time"

	"amrftp/internal/balance"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/store/pointdb"
)

// QuickTotals returns what the whole site used of each medium, on each of some days before that of now.
// For a large fleet it gives nothing unless KeepCounts runs.
func QuickTotals(ctx context.Context, d db.Reader, now time.Time, days int) (Quick[[]balance.Total], error) {
	const costOfDays = 4 // against one row for a month
	large, err := isLarge(ctx, d, pointdb.Building{}, countedAtOnce/costOfDays)
	if err != nil || large && !db.Kept[keeper[[]balance.Total]](d).isRunning() {
		return Quick[[]balance.Total]{}, err
	}
	p := Period{Request: LastDays(now, days)}
	return quickly(ctx, d, large, p.key(), func(ctx context.Context, _ time.Time) ([]balance.Total, error) {
		totals := balance.NewTotals(p.Every.Boundaries(p.Period, p.Zone))
		err := p.scope().each(ctx, d, func(r *billing.Row) error {
			totals.Add(r)
			return nil
		})
		return totals.Finish(), err
	})
}
