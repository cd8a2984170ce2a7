package findingdb

import (
	"context"

	"amrftp/internal/db"
)

// BalanceGap is found for a building's main meter. Its PerDay is what the main meters counted, and its Usual the submeters.
const BalanceGap Kind = "balance_gap"

// MetersWith returns the ids of the meters that have a finding of a kind.
func MetersWith(ctx context.Context, d db.Reader, kind Kind) ([]int64, error) {
	return db.Collect(ctx, d, db.ScanValue[int64], "SELECT meter_id FROM findings WHERE kind = ?", string(kind))
}
