package pointdb

import (
	"context"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/editdb"
)

// Save stores points, with their placements and former customers, as their next revisions. A building that has a name
// but no id is looked up, or added.
func Save(ctx context.Context, tx db.Tx, points ...Point) error {
	if len(points) == 0 {
		return nil
	}
	if err := giveBuildingIDs(ctx, tx, points); err != nil {
		return err
	}
	ids := make([]int64, len(points))
	for i, p := range points {
		ids[i] = p.ID
		setDetails(tx, p)
	}
	held, err := deleteHistory(ctx, tx, ids)
	if err != nil {
		return err
	}
	editdb.Note(tx, slices.Compact(slices.Sorted(slices.Values(append(held, Numbers(points...)...))))...)
	return insertHistory(ctx, tx, points)
}

// Delete deletes a point with its placements and former customers.
func Delete(ctx context.Context, tx db.Tx, id int64) error {
	held, err := deleteHistory(ctx, tx, []int64{id})
	editdb.Note(tx, held...)
	tx.Exec("DELETE FROM points WHERE id = ?", id)
	return err
}

// deleteHistory returns the numbers of the meters that the points held.
func deleteHistory(ctx context.Context, tx db.Tx, ids []int64) (held []string, err error) {
	tx.Exec("DELETE FROM tenancies WHERE point_id "+db.InList, ids)
	return db.Collect(ctx, tx, db.ScanValue[string], "DELETE FROM placements WHERE point_id "+db.InList+" RETURNING number", ids)
}

func setDetails(tx db.Tx, p Point) {
	tx.Exec(`UPDATE points SET revision = revision + 1, name = ?, customer = ?, address = ?, place = ?, search = ?, sort_key = ?,
		building_id = ?, flat = ?, is_main = ? WHERE id = ?`, p.Name, p.Customer, p.Address, Place(p.PointDetails), searchText(p), sortKey(p),
		db.OptionalID(p.Location.Building.ID), p.Location.Flat, p.Location.Main, p.ID)
}

// Insert stores new points, and gives them their ids. Their buildings are treated as in Save.
func Insert(ctx context.Context, tx db.Tx, points []Point) error {
	last, err := counterdb.LastPoint.Read(ctx, tx)
	if err != nil || len(points) == 0 {
		return err
	}
	if err := giveBuildingIDs(ctx, tx, points); err != nil {
		return err
	}
	rows := db.Bulk{Table: "points", Columns: "id, name, customer, address, place, search, sort_key, building_id, flat, is_main"}
	for i := range points {
		p := &points[i]
		p.ID = last + 1 + int64(i)
		rows.Add(p.ID, p.Name, p.Customer, p.Address, Place(p.PointDetails), searchText(*p), sortKey(*p),
			db.OptionalID(p.Location.Building.ID), p.Location.Flat, p.Location.Main)
	}
	if err := rows.Insert(ctx, tx); err != nil {
		return err
	}
	counterdb.LastPoint.Add(tx, int64(len(points)))
	editdb.Note(tx, Numbers(points...)...)
	return insertHistory(ctx, tx, points)
}

func insertHistory(ctx context.Context, tx db.Tx, points []Point) error {
	placements := db.Bulk{Table: "placements", Columns: "point_id, position, number, manufacturer, meter_id, from_at, until_at, first_value, last_value"}
	tenancies := db.Bulk{Table: "tenancies", Columns: "point_id, until_at, customer"}
	for _, point := range points {
		for position, p := range point.Placements {
			placements.Add(point.ID, int64(position), string(p.Meter.Identity.ID), int64(p.Meter.Identity.Manufacturer), db.OptionalID(p.Meter.ID),
				db.OptionalTime(p.From), db.OptionalTime(p.To), optionalDecimal(p.First), optionalDecimal(p.Last))
		}
		for _, t := range point.Former {
			tenancies.Add(point.ID, t.Until.Unix(), t.Customer)
		}
	}
	if err := placements.Insert(ctx, tx); err != nil {
		return err
	}
	return tenancies.Insert(ctx, tx)
}

// Numbers returns those of the meters that some points have held.
func Numbers(points ...Point) (numbers []string) {
	for _, point := range points {
		for _, p := range point.Placements {
			numbers = append(numbers, string(p.Meter.Identity.ID))
		}
	}
	return numbers
}
