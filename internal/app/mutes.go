package app

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/leak"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

// MutePoint keeps a point from raising meter_stopped until a date. It replaces the mute that the point has.
func MutePoint(ctx context.Context, d *db.DB, pointID int64, typed leak.TypedMute) (muted leak.MutedPoint, err error) {
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		zone, err := settingdb.TimeZone(ctx, tx)
		if err != nil {
			return err
		}
		if muted.Point, err = pointdb.ByID(ctx, tx, pointID); err != nil {
			return err
		}
		if muted.Mute, err = typed.Parse(pointID, zone, db.Now(ctx)); err != nil {
			return err
		}
		findingdb.SetMute(tx, muted.Mute)
		auditdb.Record(ctx, tx, "mute point", points.Subject(muted.Point), leak.DescribeMute(muted.Mute, zone))
		return nil
	})
	return muted, err
}

// UnmutePoint ends a point's mute before its date.
func UnmutePoint(ctx context.Context, d *db.DB, pointID int64) (point pointdb.Point, err error) {
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if point, err = pointdb.ByID(ctx, tx, pointID); err != nil {
			return err
		}
		muted, err := findingdb.DeleteMute(ctx, tx, pointID, time.Now())
		if err != nil {
			return err
		}
		if !muted {
			return refusal.Errorf(refusal.ErrNotFound, "the point %s is not muted", point.Name)
		}
		auditdb.Record(ctx, tx, "unmute point", points.Subject(point), "")
		return nil
	})
	return point, err
}
