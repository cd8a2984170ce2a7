package pointdb

import (
	"context"
	"errors"
	"math"

	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/refusal"
	"amrftp/internal/store/editdb"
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
	buildings, err := db.Collect(ctx, d, ScanBuilding, "SELECT id, name FROM buildings LIMIT ?", limit)
	fold.Sort(buildings, func(b Building) string { return b.Name })
	return buildings, err
}

// ScanBuilding reads an id and a name.
func ScanBuilding(r db.Row) (b Building, err error) {
	err = r.Scan(&b.ID, &b.Name)
	return b, err
}

// BuildingByID returns one building.
func BuildingByID(ctx context.Context, d db.Reader, id int64) (Building, error) {
	b, err := ScanBuilding(d.Row(ctx, "SELECT id, name FROM buildings WHERE id = ?", id))
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrNotFound, "there is no building %d", id)
	}
	return b, err
}

// SearchBuildings returns the buildings whose names hold each of some words, in the order in which they were added.
func SearchBuildings(ctx context.Context, d db.Reader, words string) ([]Building, error) {
	var c db.Conditions
	c.Search(words, func(either *db.Alternatives, word string) { either.Or(`folded LIKE ? ESCAPE '\'`, db.LikeFolded(word)) })
	return db.Collect(ctx, d, ScanBuilding, "SELECT id, name FROM buildings"+c.Where()+" ORDER BY id", c.Args...)
}

// EachLocation calls take with the location of each point in some buildings. It leaves out the building's name.
func EachLocation(ctx context.Context, d db.Reader, buildings []int64, take func(Location)) error {
	return d.Each(ctx, func(r db.Row) error {
		var l Location
		err := r.Scan(&l.Building.ID, &l.Flat, &l.Main)
		take(l)
		return err
	}, "SELECT building_id, flat, is_main FROM points WHERE building_id "+db.InList, buildings)
}

// RenameBuilding stores a building's name. A form that was made for one of its points before is then out of date, as
// it would bring the old name back.
func RenameBuilding(ctx context.Context, tx db.Tx, b Building) error {
	tx.Exec("UPDATE buildings SET name = ?, folded = ? WHERE id = ?", b.Name, fold.Text(b.Name), b.ID)
	tx.Exec("UPDATE points SET revision = revision + 1 WHERE building_id = ?", b.ID)
	editdb.NoteAll(tx)
	return Refold(ctx, tx, Filter{BuildingID: b.ID})
}

// BuildingHasPeriods reports whether a period was ever closed for this building alone.
func BuildingHasPeriods(ctx context.Context, d db.Reader, id int64) (bool, error) {
	return db.ScanValue[bool](d.Row(ctx, "SELECT EXISTS (SELECT 1 FROM periods WHERE building_id = ?)", id))
}

// BuildingHasClosedRows reports whether rows of a closed period are in it. It may read all closed rows.
func BuildingHasClosedRows(ctx context.Context, d db.Reader, id int64) (bool, error) {
	return db.ScanValue[bool](d.Row(ctx,
		"SELECT EXISTS (SELECT 1 FROM closed_legs WHERE building_id = ? AND period_id IN (SELECT id FROM periods WHERE state = 'closed'))", id))
}

// DeleteBuilding deletes a building that nothing refers to.
func DeleteBuilding(tx db.Tx, id int64) { tx.Exec("DELETE FROM buildings WHERE id = ?", id) }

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
