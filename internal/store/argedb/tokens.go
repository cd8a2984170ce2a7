// Package argedb stores what the ARGE web service adds to buildings: who sees them, their numbers, and when their months changed.
package argedb

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/store/pointdb"
)

// BuildingsOf returns those that a token sees, in the order of their names.
func BuildingsOf(ctx context.Context, d db.Reader, token string) ([]pointdb.Building, error) {
	buildings, err := db.Collect(ctx, d, pointdb.ScanBuilding, `SELECT b.id, b.name FROM tokens t
		JOIN token_buildings s ON s.token_id = t.id JOIN buildings b ON b.id = s.building_id WHERE t.name = ?`, token)
	fold.Sort(buildings, func(b pointdb.Building) string { return b.Name })
	return buildings, err
}

// SetBuildings replaces those that a token sees.
func SetBuildings(tx db.Tx, token string, ids []int64) {
	tx.Exec("DELETE FROM token_buildings WHERE token_id IN (SELECT id FROM tokens WHERE name = ?)", token)
	if len(ids) > 0 {
		tx.Exec(`INSERT INTO token_buildings (token_id, building_id)
			SELECT t.id, b.id FROM tokens t, buildings b WHERE t.name = ? AND b.id `+db.InList, token, ids)
	}
}

// IsSeen reports whether any token sees a building.
func IsSeen(ctx context.Context, d db.Reader, building int64) (bool, error) {
	return db.ScanValue[bool](d.Row(ctx, "SELECT EXISTS (SELECT 1 FROM token_buildings WHERE building_id = ?)", building))
}
