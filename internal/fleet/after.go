package fleet

import (
	"context"
	"math"
	"slices"
	"time"

	"amrftp/data"
)

// ListAfter is List in the order of ids, from after one. Unlike an offset, that skips no source when others change.
func ListAfter(ctx context.Context, store *data.Store, query data.GatewayQuery, now time.Time, after int64, limit int) ([]Health, error) {
	ids, err := store.FindGateways(ctx, query, now, 0, math.MaxInt32)
	if err != nil {
		return nil, err
	}
	ids = slices.DeleteFunc(ids, func(id int64) bool { return id <= after })
	slices.Sort(ids)
	return healthOfAll(ctx, store, ids[:min(len(ids), limit)], now)
}
