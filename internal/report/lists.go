package report

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
)

// ListMeters returns a page of meters. It may leave out the count of the ignorable ones if more than mostCounted match.
func ListMeters(ctx context.Context, d db.Reader, filter meterdb.Filter, order meterdb.Order, offset, limit, mostCounted int) (l meterdb.Listing, err error) {
	dir, current, err := ifCurrent(ctx, d, meterdb.ReadDirectory, meterdb.Directory.Updated)
	if err != nil {
		return l, err
	}
	if current {
		return dir.List(ctx, d, filter, order, offset, limit)
	}
	if l.Page, l.Total, err = meterdb.List(ctx, d, filter, order, offset, limit); err == nil && l.Total > 0 && l.Total <= mostCounted {
		l.Ignorable, err = meterdb.CountIgnorable(ctx, d, filter)
	}
	return l, err
}

// ListPoints returns a page of the points that a search finds, in one building or with 0 in all, and counts them.
func ListPoints(ctx context.Context, d db.Reader, search string, building int64, offset, limit int) ([]pointdb.Point, int, error) {
	if building == 0 {
		dir, current, err := ifCurrent(ctx, d, pointdb.ReadDirectory, pointdb.Directory.Updated)
		if err != nil {
			return nil, 0, err
		}
		if current {
			return dir.SortedPage(ctx, d, search, offset, limit)
		}
	}
	return pointdb.SortedPage(ctx, d, pointdb.Filter{Search: search, BuildingID: building}, offset, limit)
}
