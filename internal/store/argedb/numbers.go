package argedb

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/fold"
)

// BuildingNumbers returns those that were set, by the buildings' folded names.
func BuildingNumbers(ctx context.Context, d db.Reader) (map[string]string, error) {
	return numbersByName(ctx, d, "SELECT b.folded, n.number FROM arge_numbers n JOIN buildings b ON b.id = n.building_id WHERE n.flat = ''")
}

// FlatNumbers returns those that were set in a building, by the flats' folded names.
func FlatNumbers(ctx context.Context, d db.Reader, building int64) (map[string]string, error) {
	return numbersByName(ctx, d, "SELECT flat, number FROM arge_numbers WHERE building_id = ? AND flat <> ''", building)
}

func numbersByName(ctx context.Context, d db.Reader, query string, args ...any) (map[string]string, error) {
	numbers := make(map[string]string)
	return numbers, d.Each(ctx, func(r db.Row) error {
		var name, number string
		err := r.Scan(&name, &number)
		numbers[name] = number
		return err
	}, query, args...)
}

// SetNumber stores the number of a flat, or with no flat that of the building. No number removes it.
func SetNumber(tx db.Tx, building int64, flat, number string) {
	tx.Exec("DELETE FROM arge_numbers WHERE building_id = ? AND flat = ?", building, fold.Text(flat))
	if number != "" {
		tx.Exec("INSERT INTO arge_numbers (building_id, flat, number) VALUES (?, ?, ?)", building, fold.Text(flat), number)
	}
}

// ClosedFlats returns the names that a building's flats have in closed rows. To take in the points that have left it,
// it must read all rows that were closed for the whole site.
func ClosedFlats(ctx context.Context, d db.Reader, building int64, withLeft bool) ([]string, error) {
	var c db.Conditions
	c.And("building_id = ?", building)
	c.And("period_id IN (SELECT id FROM periods WHERE state = 'closed' AND (building_id IS NULL OR building_id = ?))", building)
	if !withLeft {
		c.And("subject IN (SELECT id FROM points WHERE building_id = ?)", building)
	}
	return db.Collect(ctx, d, db.ScanValue[string], "SELECT DISTINCT flat FROM closed_legs"+c.Where(), c.Args...)
}
