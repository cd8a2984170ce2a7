package pointdb

import (
	"context"
	"errors"
	"math"

	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/refusal"
)

// Building is a group of metering points. Its name is unique, whatever the case and accents.
type Building struct {
	ID   int64
	Name string
}

// Location is where a point is. The zero value is in no building.
type Location struct {
	Building Building
	// Flat is "" for a main meter, and for one in a common room.
	Flat string
	Main bool
}

// FindBuilding returns the building of a name. No name gives the zero Building, which selects all in a filter.
func FindBuilding(ctx context.Context, d db.Reader, name string) (b Building, err error) {
	folded := fold.Text(name)
	if folded == "" {
		return b, nil
	}
	err = d.Row(ctx, "SELECT id, name FROM buildings WHERE folded = ?", db.Storable(folded)).Scan(&b.ID, &b.Name)
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.InField("building", refusal.Errorf(refusal.ErrNotFound, "there is no building %.60q", name))
	}
	return b, err
}

// BuildingNamed is FindBuilding, but adds the building if there is none.
func BuildingNamed(ctx context.Context, tx db.Tx, name string) (Building, error) {
	b, err := FindBuilding(ctx, tx, name)
	if errors.Is(err, refusal.ErrNotFound) {
		err = tx.Row(ctx, "INSERT INTO buildings (name, folded) VALUES (?, ?) RETURNING id, name", name, fold.Text(name)).Scan(&b.ID, &b.Name)
	}
	return b, err
}

// Buildings returns all buildings, in the order of their names.
func Buildings(ctx context.Context, d db.Reader) ([]Building, error) {
	return FewBuildings(ctx, d, math.MaxInt32)
}

// FewBuildings is Buildings if there are no more than limit. Otherwise it returns some of them.
func FewBuildings(ctx context.Context, d db.Reader, limit int) ([]Building, error) {
	buildings, err := db.Collect(ctx, d, func(r db.Row) (b Building, err error) {
		err = r.Scan(&b.ID, &b.Name)
		return b, err
	}, "SELECT id, name FROM buildings LIMIT ?", limit)
	fold.Sort(buildings, func(b Building) string { return b.Name })
	return buildings, err
}

// giveBuildingIDs finds or adds the buildings that points know by name alone.
func giveBuildingIDs(ctx context.Context, tx db.Tx, points []Point) (err error) {
	named := make(map[string]Building)
	for i := range points {
		b := &points[i].Location.Building
		if b.ID != 0 || b.Name == "" {
			continue
		}
		if named[b.Name].ID == 0 {
			if named[b.Name], err = BuildingNamed(ctx, tx, b.Name); err != nil {
				return err
			}
		}
		*b = named[b.Name]
	}
	return nil
}
