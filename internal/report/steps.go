package report

import (
	"context"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
)

// EachSteps calls take with what each of some meters counted from value to value, as billing cleans those.
// It tells what is known today, whatever has been billed.
func EachSteps(ctx context.Context, d db.Reader, some []meterdb.Meter, within period.Period, zone *time.Location,
	take func(meterdb.Meter, billing.Steps) error,
) error {
	return sourceOf(d, nil).EachSteps(ctx, some, within, zone, take)
}
