package app

import (
	"context"
	"slices"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

// Doubts questions a date, and the values that are claimed for it, before they are saved. It names each doubt once.
func Doubts(ctx context.Context, r db.Reader, at time.Time, claims ...billing.Claim) ([]billing.Doubt, error) {
	zone, err := settingdb.TimeZone(ctx, r)
	if err != nil {
		return nil, err
	}
	doubts := billing.DateDoubts(at, db.Now(ctx), zone)
	for _, claim := range claims {
		more, err := report.Doubts(ctx, r, claim, nil, zone)
		if err != nil {
			return nil, err
		}
		doubts = append(doubts, slices.DeleteFunc(more, func(d billing.Doubt) bool { return slices.Contains(doubts, d) })...)
	}
	return doubts, nil
}

// SwapDoubts questions a swap, or with the zero point the first meter of a new one. What could not be saved, it refuses.
func SwapDoubts(ctx context.Context, r db.Reader, p pointdb.Point, swap points.Swap) ([]billing.Doubt, error) {
	if len(p.Placements) == 0 && strings.TrimSpace(swap.Meter) == "" {
		return nil, nil // adding the point says what is missing
	}
	if p.ID != 0 {
		stored, err := pointdb.ByID(ctx, r, p.ID)
		if err == nil {
			err = points.CheckRevision(stored, p.Revision)
		}
		if err != nil {
			return nil, err
		}
	}
	heard, err := meterdb.Matching(ctx, r, swap.Meter)
	if err != nil {
		return nil, err
	}
	change, err := points.Swapped(p, swap, heard, db.Now(ctx))
	if err != nil {
		return nil, err
	}
	if err := checkPointIsOpen(ctx, r, p, change.Point); err != nil {
		return nil, err
	}
	if err := checkMeterIsFree(ctx, r, change.Point); err != nil {
		return nil, err
	}
	var claims []billing.Claim
	forItself := points.Occupied(p) && points.Occupied(change.Point) && meterdb.RefTo(p.Latest().Meter).Means(change.Point.Latest().Meter)
	if swap.Last != nil {
		claims = append(claims, billing.Claim{Meter: p.Latest().Meter, At: swap.At, Value: *swap.Last, TakenOut: true, ForItself: forItself})
	}
	if swap.First != nil {
		claims = append(claims, billing.Claim{Meter: change.Point.Latest().Meter, At: swap.At, Value: *swap.First, PutIn: true, ForItself: forItself})
	}
	return Doubts(ctx, r, swap.At, claims...)
}
