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

// AddPoint adds a metering point with its first meter, and returns its id. With a zero first.At, all that the
// meter has ever counted belongs to the point. A meter that is at another point is a refusal.ErrConflict.
func AddPoint(ctx context.Context, d *db.DB, details pointdb.PointDetails, first points.Swap) (id int64, err error) {
	return AddPointIn(ctx, d, details, points.TypedLocation{}, first)
}

// EditPoint changes a point's name, customer and address. Like the other changes to a point, it takes the point as the
// person saw it, and is a refusal.ErrConflict if that is out of date.
func EditPoint(ctx context.Context, d *db.DB, seen pointdb.Point, details pointdb.PointDetails) error {
	return changePoint(ctx, d, seen, "edit point", func(_ context.Context, _ db.Reader, p pointdb.Point) (points.Change, error) {
		return points.Edited(p, details)
	})
}

// SwapMeter records a swap, which must be later than the point's others.
func SwapMeter(ctx context.Context, d *db.DB, seen pointdb.Point, swap points.Swap) error {
	return changePoint(ctx, d, seen, "swap meter", func(ctx context.Context, r db.Reader, p pointdb.Point) (points.Change, error) {
		heard, err := meterdb.Matching(ctx, r, swap.Meter)
		if err != nil {
			return points.Change{}, err
		}
		change, err := points.Swapped(p, swap, heard, time.Now())
		if err != nil {
			return change, err
		}
		return change, checkMeterIsFree(ctx, r, change.Point)
	})
}

// UndoSwap takes back a point's latest swap.
func UndoSwap(ctx context.Context, d *db.DB, seen pointdb.Point) error {
	return changePoint(ctx, d, seen, "undo swap", func(ctx context.Context, r db.Reader, p pointdb.Point) (points.Change, error) {
		change, err := points.Undone(p)
		if err != nil {
			return change, err
		}
		return change, checkMeterIsFree(ctx, r, change.Point)
	})
}

// DeletePoint deletes a point with its swaps. Its meters and their readings stay.
func DeletePoint(ctx context.Context, d *db.DB, seen pointdb.Point) error {
	return changePoint(ctx, d, seen, "delete point", func(_ context.Context, _ db.Reader, p pointdb.Point) (points.Change, error) {
		return points.Deleted(p), nil
	})
}

// changePoint stores and audits what a rule makes of a point.
func changePoint(ctx context.Context, d *db.DB, seen pointdb.Point, action string,
	rule func(context.Context, db.Reader, pointdb.Point) (points.Change, error),
) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		point, err := pointdb.ByID(ctx, tx, seen.ID)
		if err != nil {
			return err
		}
		if err := points.CheckRevision(point, seen.Revision); err != nil {
			return err
		}
		change, err := rule(ctx, tx, point)
		if err != nil {
			return err
		}
		if err := checkPointIsOpen(ctx, tx, point, change.Point); err != nil {
			return err
		}
		auditdb.Record(ctx, tx, action, points.Subject(change.Point), change.Detail)
		if len(change.Point.Placements) == 0 {
			return pointdb.Delete(ctx, tx, point.ID)
		}
		return pointdb.Save(ctx, tx, change.Point)
	})
}

func checkMeterIsFree(ctx context.Context, r db.Reader, p pointdb.Point) error {
	holders, err := pointdb.Holders(ctx, r, []string{string(p.Latest().Meter.Identity.ID)})
	if err != nil {
		return err
	}
	return points.CheckFree(p, holders)
}
