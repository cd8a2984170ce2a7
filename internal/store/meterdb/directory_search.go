package meterdb

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/metername"
	"amrftp/meters"
)

// matching says of each entry whether it fits a filter's search, medium, manufacturer and mark.
func (dir *Directory) matching(ctx context.Context, d db.Reader, f Filter) ([]bool, error) {
	matches, medium := make([]bool, len(dir.entries)), slices.Index(dir.media, f.Medium)
	for i, e := range dir.entries {
		matches[i] = (f.Medium == "" || int(e.medium) == medium) && (f.Manufacturer == 0 || e.manufacturer == f.Manufacturer) &&
			(f.Ignored == nil || e.ignored == *f.Ignored)
	}
	for _, word := range searchWords(f.Search) {
		found := make([]bool, len(matches))
		dir.texts.Mark(found, fold.Text(db.Storable(word)))
		if err := dir.markDesignations(ctx, d, found, strings.ToUpper(word)); err != nil {
			return nil, err
		}
		for i := range matches {
			matches[i] = matches[i] && found[i]
		}
	}
	return matches, nil
}

// markDesignations finds what addDesignation does.
func (dir *Directory) markDesignations(ctx context.Context, d db.Reader, found []bool, word string) error {
	dir.numbers.Mark(found, word)
	patterns, number := makerPatterns(word)
	prefix := []byte(number)
	for _, p := range patterns {
		for i, e := range dir.entries {
			found[i] = found[i] || int(e.manufacturer)&p.mask == p.code && bytes.HasPrefix(dir.numbers.At(i), prefix)
		}
	}
	address := meters.ID(word)
	if !metername.IsAddress(address) {
		return nil
	}
	ids, err := db.Collect(ctx, d, db.ScanValue[int64], "SELECT id FROM meters WHERE number "+db.InList+
		" UNION ALL SELECT meter_id FROM hearings WHERE link = ?", metername.Numbers(address), metername.AddressBytes(address))
	for _, id := range ids {
		if i, known := dir.indexOf(id); known {
			found[i] = true
		}
	}
	return err
}
