package pointdb

import (
	"context"
	"slices"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/metername"
	"amrftp/internal/store/counterdb"
)

// Directory holds in memory what all points are searched by, in the order of SortedIDs.
type Directory struct {
	edition        int64
	ids            []int64
	texts, numbers fold.Texts
}

func readEdition(ctx context.Context, d db.Reader) (int64, error) {
	return db.ScanValue[int64](d.Row(ctx, "SELECT CAST(SUM(value) AS BIGINT) FROM counters WHERE name IN (?, ?)", string(counterdb.Edits), string(counterdb.Names)))
}

// ReadDirectory reads all points.
func ReadDirectory(ctx context.Context, d db.Reader) (dir Directory, err error) {
	if dir.edition, err = readEdition(ctx, d); err != nil {
		return dir, err
	}
	err = d.Each(ctx, func(r db.Row) error {
		var id int64
		var text, numbers string
		err := r.Scan(&id, &text, &numbers)
		dir.ids = append(dir.ids, id)
		dir.texts.Add(text)
		dir.numbers.Add(numbers)
		return err
	}, "SELECT id, search, (SELECT COALESCE(STRING_AGG(number, ' '), '') FROM placements WHERE point_id = points.id) FROM points ORDER BY sort_key, id")
	return dir, err
}

// Updated returns the directory itself, and whether no point has changed since it was read.
func (dir Directory) Updated(ctx context.Context, d db.Reader) (same Directory, current bool, err error) {
	now, err := readEdition(ctx, d)
	return dir, err == nil && now == dir.edition, err
}

// SortedPage gives what SortedPage does for a filter that has only a Search.
func (dir *Directory) SortedPage(ctx context.Context, d db.Reader, search string, offset, limit int) (page []Point, total int, err error) {
	matches := slices.Repeat([]bool{true}, len(dir.ids))
	for word := range strings.FieldsSeq(metername.SearchText(search)) {
		number := numberIn(word)
		if metername.IsAddress(number) { // what a gateway has heard is not in the directory
			return SortedPage(ctx, d, Filter{Search: search}, offset, limit)
		}
		found := make([]bool, len(matches))
		if dir.texts.Mark(found, fold.Text(db.Storable(word))); isPartOfNumber(number) {
			dir.numbers.Mark(found, string(number))
		}
		for i := range matches {
			matches[i] = matches[i] && found[i]
		}
	}
	var ids []int64
	for i, match := range matches {
		if match {
			if total++; total > offset && len(ids) < limit {
				ids = append(ids, dir.ids[i])
			}
		}
	}
	page, err = ByIDs(ctx, d, ids)
	return page, total, err
}
