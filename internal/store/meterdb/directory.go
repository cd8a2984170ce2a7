package meterdb

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/store/counterdb"
	"amrftp/meters"
)

// Directory holds in memory what all meters are searched and sorted by, but for their status, which each wave changes.
// No index can find a part of a word, or count the matches.
type Directory struct {
	edition edition
	// entries are in the order of ids. The three lists of texts have one for each.
	entries                  []entry
	numbers, texts, nameKeys fold.Texts
	media                    []meters.Medium
	// orders holds the indexes of the entries, by each Order.By that needs no status.
	orders map[string][]int32
}

type entry struct {
	id           int64
	manufacturer meters.Manufacturer
	// medium is an index of Directory.media.
	medium                 uint16
	ignored, named, placed bool
}

// edition changes with all that a Directory holds, except when meters are added.
type edition struct {
	edits, names int64
	// unlisted rises when a meter is forgotten, and may hand its points to another.
	unlisted int64
}

func readEdition(ctx context.Context, d db.Reader) (e edition, lastID int64, err error) {
	const counter = "COALESCE((SELECT value FROM counters WHERE name = ?), 0), "
	var listed int64
	err = d.Row(ctx, "SELECT "+counter+counter+counter+"COALESCE(MAX(id), 0) FROM meters",
		string(counterdb.Edits), string(counterdb.Names), string(counterdb.Meters)).Scan(&e.edits, &e.names, &listed, &lastID)
	e.unlisted = lastID - listed
	return e, lastID, err
}

// ReadDirectory reads all meters and points.
func ReadDirectory(ctx context.Context, d db.Reader) (Directory, error) {
	now, lastID, err := readEdition(ctx, d)
	if err != nil {
		return Directory{}, err
	}
	return Directory{edition: now}.extended(ctx, d, lastID)
}

// Updated adds the meters that have been heard since, if they are few and nothing else has changed. Otherwise current
// is false. The result shares memory with the original, which can still be read, but must not be updated again.
func (dir Directory) Updated(ctx context.Context, d db.Reader) (updated Directory, current bool, err error) {
	const mostAdded = 5000
	now, lastID, err := readEdition(ctx, d)
	if err != nil || now != dir.edition || lastID > dir.lastID()+mostAdded {
		return dir, false, err
	}
	if lastID > dir.lastID() {
		dir, err = dir.extended(ctx, d, lastID)
	}
	return dir, err == nil, err
}

func (dir *Directory) lastID() int64 {
	if len(dir.entries) == 0 {
		return 0
	}
	return dir.entries[len(dir.entries)-1].id
}

func (dir Directory) extended(ctx context.Context, d db.Reader, upTo int64) (Directory, error) {
	known := len(dir.entries)
	// A line break is in no word, so none is found across two texts.
	err := d.Each(ctx, func(r db.Row) error {
		var e entry
		var number, medium, name string
		var nameKey []byte
		var points *string
		if err := r.Scan(&e.id, &number, &e.manufacturer, &medium, &e.ignored, &name, &e.named, &nameKey, &points); err != nil {
			return err
		}
		if e.placed = points != nil; e.placed {
			name += "\n" + *points
		}
		if !slices.Contains(dir.media, meters.Medium(medium)) {
			dir.media = append(dir.media, meters.Medium(medium))
		}
		e.medium = uint16(slices.Index(dir.media, meters.Medium(medium)))
		dir.entries = append(dir.entries, e)
		dir.numbers.Add(number)
		dir.texts.Add(name)
		dir.nameKeys.Add(string(nameKey))
		return nil
	}, `SELECT m.id, m.number, m.manufacturer, m.medium, m.ignored, m.folded_name, m.sort_key IS NOT NULL, m.sort_key,
		(SELECT STRING_AGG(o.search, ?) FROM placements p JOIN points o ON o.id = p.point_id WHERE p.number = m.number AND p.meter_id = m.id)
		FROM meters m WHERE m.id > ? AND m.id <= ? ORDER BY m.id`, "\n", dir.lastID(), upTo)
	if err != nil {
		return Directory{}, err
	}
	dir.sortIn(known)
	return dir, nil
}

// sortIn makes new orders, with the entries from an index on.
func (dir *Directory) sortIn(from int) {
	before := dir.orders
	dir.orders = make(map[string][]int32)
	for by, compare := range map[string]func(a, b int) int{
		"":       func(int, int) int { return 0 },
		"number": func(a, b int) int { return bytes.Compare(dir.numbers.At(a), dir.numbers.At(b)) },
		"name":   func(a, b int) int { return bytes.Compare(dir.nameKeys.At(a), dir.nameKeys.At(b)) },
		"medium": func(a, b int) int {
			return cmp.Compare(dir.media[dir.entries[a].medium], dir.media[dir.entries[b].medium])
		},
	} {
		thenByID := func(a, b int32) int { return cmp.Or(compare(int(a), int(b)), cmp.Compare(a, b)) }
		var added []int32
		for i := from; i < len(dir.entries); i++ {
			added = append(added, int32(i))
		}
		slices.SortFunc(added, thenByID)
		rest, merged := before[by], make([]int32, 0, len(dir.entries))
		for _, i := range added {
			place, _ := slices.BinarySearchFunc(rest, i, thenByID)
			merged, rest = append(append(merged, rest[:place]...), i), rest[place:]
		}
		dir.orders[by] = append(merged, rest...)
	}
}

// indexOf finds a meter's entry.
func (dir *Directory) indexOf(id int64) (int, bool) {
	if i := int(id - 1); i >= 0 && i < len(dir.entries) && dir.entries[i].id == id { // ids seldom have gaps
		return i, true
	}
	return slices.BinarySearchFunc(dir.entries, id, func(e entry, id int64) int { return cmp.Compare(e.id, id) })
}
