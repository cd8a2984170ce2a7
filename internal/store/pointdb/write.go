package pointdb

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
)

// Save stores a point, with its placements, as its next revision.
func Save(ctx context.Context, tx db.Tx, p Point) error {
	tx.Exec("DELETE FROM placements WHERE point_id = ?", p.ID)
	SetDetails(tx, p)
	return insertPlacements(ctx, tx, []Point{p})
}

// Delete deletes a point with its placements.
func Delete(tx db.Tx, id int64) {
	tx.Exec("DELETE FROM placements WHERE point_id = ?", id)
	tx.Exec("DELETE FROM points WHERE id = ?", id)
}

// SetDetails stores a point's details as its next revision.
func SetDetails(tx db.Tx, p Point) {
	tx.Exec("UPDATE points SET revision = revision + 1, name = ?, customer = ?, address = ?, place = ?, search = ? WHERE id = ?",
		p.Name, p.Customer, p.Address, Place(p.PointDetails), p.search(), p.ID)
}

// Insert stores new points, and gives them their ids.
func Insert(ctx context.Context, tx db.Tx, points []Point) error {
	last, err := counterdb.LastPoint.Read(ctx, tx)
	if err != nil {
		return err
	}
	rows := db.Bulk{Table: "points", Columns: "id, name, customer, address, place, search"}
	for i := range points {
		p := &points[i]
		p.ID = last + 1 + int64(i)
		rows.Add(p.ID, p.Name, p.Customer, p.Address, Place(p.PointDetails), p.search())
	}
	if err := rows.Insert(ctx, tx); err != nil {
		return err
	}
	if err := insertPlacements(ctx, tx, points); err != nil {
		return err
	}
	counterdb.LastPoint.Add(tx, int64(len(points)))
	return nil
}

func insertPlacements(ctx context.Context, tx db.Tx, points []Point) error {
	rows := db.Bulk{Table: "placements", Columns: "point_id, position, number, manufacturer, meter_id, from_at, until_at, first_value, last_value"}
	for _, point := range points {
		for position, p := range point.Placements {
			rows.Add(point.ID, int64(position), string(p.Meter.Identity.ID), int64(p.Meter.Identity.Manufacturer), db.OptionalID(p.Meter.ID),
				db.OptionalTime(p.From), db.OptionalTime(p.To), optionalDecimal(p.First), optionalDecimal(p.Last))
		}
	}
	return rows.Insert(ctx, tx)
}
