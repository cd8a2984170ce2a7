package report

import (
	"context"
	"maps"
	"slices"

	"amrftp/internal/arge"
	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/store/argedb"
	"amrftp/internal/store/pointdb"
)

// ArgeNumbers are those of a building and of its flats.
type ArgeNumbers struct {
	ID int64 `json:"id"`
	arge.Entry
	Flats []arge.Entry `json:"flats"`
}

// Missing counts the building and the flats that have no number.
func (n ArgeNumbers) Missing() (count int) {
	for _, e := range append([]arge.Entry{n.Entry}, n.Flats...) {
		if e.Problem != "" {
			count++
		}
	}
	return count
}

// AllArgeNumbers includes the flats that are only in closed rows, or of which only the number is left.
func AllArgeNumbers(ctx context.Context, d db.Reader, building pointdb.Building) (ArgeNumbers, error) {
	all, err := argeNumbers(ctx, d, []pointdb.Building{building}, true)
	if err != nil {
		return ArgeNumbers{}, err
	}
	return all[0], nil
}

// PresentArgeNumbers is quicker than AllArgeNumbers, since it passes over the closed rows of points that have left.
func PresentArgeNumbers(ctx context.Context, d db.Reader, buildings ...pointdb.Building) ([]ArgeNumbers, error) {
	return argeNumbers(ctx, d, buildings, false)
}

// ArgeNumbersOfToken is PresentArgeNumbers for the buildings that a token sees.
func ArgeNumbersOfToken(ctx context.Context, d db.Reader, token string) ([]ArgeNumbers, error) {
	buildings, err := argedb.BuildingsOf(ctx, d, token)
	if err != nil || len(buildings) == 0 {
		return nil, err
	}
	return PresentArgeNumbers(ctx, d, buildings...)
}

func argeNumbers(ctx context.Context, d db.Reader, buildings []pointdb.Building, withLeft bool) (all []ArgeNumbers, err error) {
	set, err := argedb.BuildingNumbers(ctx, d)
	if err != nil {
		return nil, err
	}
	numbering := arge.Buildings(set)
	for _, b := range buildings {
		var names []string
		if err := pointdb.EachLocation(ctx, d, []int64{b.ID}, func(l pointdb.Location) { names = append(names, l.Flat) }); err != nil {
			return nil, err
		}
		closed, err := argedb.ClosedFlats(ctx, d, b.ID, withLeft)
		if err != nil {
			return nil, err
		}
		if set, err = argedb.FlatNumbers(ctx, d, b.ID); err != nil {
			return nil, err
		}
		n, flats, listed := ArgeNumbers{b.ID, numbering.Of(b.Name), []arge.Entry{}}, arge.Flats(set), map[string]bool{"": true}
		for _, name := range slices.Concat(names, closed, slices.Sorted(maps.Keys(set))) {
			if folded := fold.Text(name); !listed[folded] {
				listed[folded], n.Flats = true, append(n.Flats, flats.Of(name))
			}
		}
		fold.Sort(n.Flats, func(e arge.Entry) string { return e.Name })
		all = append(all, n)
	}
	return all, nil
}
