package pointdb

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// FillPlacements puts meters that are heard for the first time into the placements that wait for their numbers.
func FillPlacements(ctx context.Context, tx db.Tx, newcomers []meterdb.Meter, numbers []string) error {
	vacant, err := vacantPlacements(ctx, tx, numbers)
	if err != nil {
		return err
	}
	filled := db.Bulk{Table: "placements", Columns: "point_id, position, number, manufacturer, meter_id",
		Conflict: db.Replacing("point_id, position", "manufacturer, meter_id")}
	for _, m := range newcomers {
		number, maker := m.Identity.ID, m.Identity.Manufacturer
		for _, v := range vacant[number] {
			if !v.taken && (v.manufacturer == 0 || v.manufacturer == maker) {
				v.taken = true
				filled.Add(v.point, v.position, string(number), int64(maker), m.ID)
			}
		}
	}
	return filled.Insert(ctx, tx)
}

// vacancy is a placement whose meter has not been heard yet. A manufacturer of 0 is any.
type vacancy struct {
	point, position int64
	manufacturer    meters.Manufacturer
	taken           bool
}

func vacantPlacements(ctx context.Context, tx db.Tx, numbers []string) (map[meters.ID][]*vacancy, error) {
	vacant := make(map[meters.ID][]*vacancy)
	return vacant, tx.Each(ctx, func(r db.Row) error {
		var number string
		v := new(vacancy)
		err := r.Scan(&number, &v.point, &v.position, &v.manufacturer)
		vacant[meters.ID(number)] = append(vacant[meters.ID(number)], v)
		return err
	}, "SELECT number, point_id, position, manufacturer FROM placements WHERE meter_id IS NULL AND number "+db.InList, numbers)
}
