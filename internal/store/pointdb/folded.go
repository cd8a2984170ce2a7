package pointdb

import (
	"context"
	"math"
	"slices"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/store/counterdb"
)

// Place is equal for the points of one name and address, whatever their case and accents.
func Place(d PointDetails) string { return fold.Text(d.Name) + "\n" + fold.Text(d.Address) }

// searchText holds all that a point is found by, but for its meters.
func searchText(p Point) string {
	texts := []string{p.Name, p.Address, p.Location.Building.Name, p.Location.Flat, p.Customer}
	for _, t := range p.Former {
		texts = append(texts, t.Customer)
	}
	return fold.Text(strings.Join(texts, " "))
}

// sortKey orders points by building, flat, name and address. A building begins with its main meters and ends with its
// common rooms. The points in no building come last.
func sortKey(p Point) []byte {
	const first, middle, last = "1", "2", "3"
	where := p.Location
	group, rank := first, middle
	if where.Building.Name == "" {
		group = last
	}
	if where.Main {
		rank = first
	} else if where.Flat == "" {
		rank = last
	}
	return []byte(strings.Join([]string{
		group, fold.SortKey(where.Building.Name), rank, fold.SortKey(where.Flat), fold.SortKey(p.Name), fold.SortKey(p.Address),
	}, "\x00"))
}

// Refold stores anew what some points are searched and sorted by.
func Refold(ctx context.Context, tx db.Tx, filter Filter) error {
	points, err := List(ctx, tx, filter, math.MaxInt32)
	for _, p := range points {
		tx.Exec("UPDATE points SET place = ?, search = ?, sort_key = ? WHERE id = ?", Place(p.PointDetails), searchText(p), sortKey(p), p.ID)
	}
	counterdb.Names.Raise(tx, "TRUE")
	return err
}

// SortedIDs is IDs in the order for people: by building, flat, name and address.
func SortedIDs(ctx context.Context, d db.Reader, filter Filter) ([]int64, error) {
	c := filter.conditions()
	return db.Collect(ctx, d, db.ScanValue[int64], "SELECT id FROM points"+c.Where()+byKey(c), c.Args...)
}

// byKey keeps a search off the index of the order, since reading all rows through that takes several times as long.
func byKey(c db.Conditions) string {
	if c.Count() > 0 {
		return " ORDER BY COALESCE(sort_key, sort_key), id"
	}
	return " ORDER BY sort_key, id"
}

// SortedPage is Page in the order of SortedIDs.
func SortedPage(ctx context.Context, d db.Reader, filter Filter, offset, limit int) (page []Point, total int, err error) {
	return pageBy(ctx, d, filter, byKey(filter.conditions()), offset, limit)
}

// ByIDs returns the points with the given ids, in that order.
func ByIDs(ctx context.Context, d db.Reader, ids []int64) ([]Point, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	position := make(map[int64]int, len(ids))
	for i, id := range ids {
		position[id] = i
	}
	points, err := List(ctx, d, Filter{IDs: ids}, len(ids))
	slices.SortFunc(points, func(a, b Point) int { return position[a.ID] - position[b.ID] })
	return points, err
}
