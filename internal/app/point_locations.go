package app

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
)

// AddPointIn is AddPoint with a location. A building that is named for the first time is added.
func AddPointIn(ctx context.Context, d *db.DB, details pointdb.PointDetails, where points.TypedLocation, first points.Swap) (id int64, err error) {
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		heard, err := meterdb.Matching(ctx, tx, first.Meter)
		if err != nil {
			return err
		}
		change, err := points.New(details, first, heard, time.Now())
		if err == nil {
			change, err = points.Located(change, where)
		}
		if err != nil {
			return err
		}
		if err := checkMeterIsFree(ctx, tx, change.Point); err != nil {
			return err
		}
		if err := checkPointIsOpen(ctx, tx, pointdb.Point{}, change.Point); err != nil {
			return err
		}
		added := []pointdb.Point{change.Point}
		if err := pointdb.Insert(ctx, tx, added); err != nil {
			return err
		}
		id = added[0].ID
		auditdb.Record(ctx, tx, "add point", points.Subject(added[0]), change.Detail)
		return nil
	})
	return id, err
}

// EditPointIn is EditPoint that also sets the location. A closed period is no obstacle, as its rows keep their own names.
func EditPointIn(ctx context.Context, d *db.DB, seen pointdb.Point, details pointdb.PointDetails, where points.TypedLocation) error {
	return changePoint(ctx, d, seen, "edit point", func(_ context.Context, _ db.Reader, p pointdb.Point) (points.Change, error) {
		change, err := points.Edited(p, details)
		if err != nil {
			return change, err
		}
		return points.Located(change, where)
	})
}
