package app

import (
	"context"
	"slices"

	"amrftp/internal/report"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/pointdb"
)

// atBalances looks for gaps in the buildings of some meters that have changed, and in those that had one: a point
// that has left a building no longer leads to it.
func (l *look) atBalances(ctx context.Context, changed []int64) error {
	const buildingsPerLook = 100
	earlier, err := findingdb.MetersWith(ctx, l.d, findingdb.BalanceGap)
	if err != nil {
		return err
	}
	ids := []int64{}
	for meters := range slices.Chunk(slices.Concat(earlier, changed), metersPerLook) {
		some, err := pointdb.BuildingsOf(ctx, l.d, meters)
		if err != nil {
			return err
		}
		ids = append(ids, some...)
	}
	buildings, err := pointdb.MeteredBuildings(ctx, l.d, ids)
	if err != nil {
		return err
	}
	var found []findingdb.Finding
	for some := range slices.Chunk(buildings, buildingsPerLook) {
		if err := l.giveWay(ctx); err != nil {
			return err
		}
		gaps, err := report.BalanceGaps(ctx, l.d, some, l.zone, float64(l.gapPercent)/100)
		if err != nil {
			return err
		}
		for _, gap := range gaps {
			found = append(found, gap.Finding())
		}
	}
	if len(earlier)+len(found) == 0 {
		return nil
	}
	return l.save(ctx, earlier, []findingdb.Kind{findingdb.BalanceGap}, found)
}
