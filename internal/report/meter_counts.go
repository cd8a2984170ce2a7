package report

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
)

// ReadCounts say how many meters have been read. They are shared, and must not be changed.
type ReadCounts struct {
	// Coverage takes the start of the month for that of today, too.
	Coverage meterdb.Coverage
	Lateness Lateness
}

// RecentReadCounts counts for a page, given when this month began. For a large fleet the counts may be up to a minute old.
func RecentReadCounts(ctx context.Context, d db.Reader, month time.Time) (ReadCounts, error) {
	return recently(ctx, d, month.Format(time.RFC3339), func(ctx context.Context, now time.Time) (c ReadCounts, err error) {
		if c.Coverage, err = meterdb.CountCoverage(ctx, d, month, month); err == nil {
			c.Lateness, err = CountLate(ctx, d, now)
		}
		return c, err
	})
}

// RecentMeterChoices returns what there is to filter meters by. For a large fleet that may be up to a minute old.
func RecentMeterChoices(ctx context.Context, d db.Reader) (meterdb.Choices, error) {
	return recently(ctx, d, "", func(ctx context.Context, _ time.Time) (meterdb.Choices, error) { return meterdb.AllChoices(ctx, d) })
}
