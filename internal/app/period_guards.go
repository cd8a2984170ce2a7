package app

import (
	"context"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/editdb"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

// checkEntryIsOpen refuses to add or undo an entry that reaches into a closed period.
func checkEntryIsOpen(ctx context.Context, r db.Reader, e entrydb.Entry) error {
	closed, err := perioddb.Touching(ctx, r, period.Widened(period.Period{From: e.At, To: e.At}, billing.MaxTolerance))
	if err != nil || len(closed) == 0 {
		return err
	}
	zone, err := settingdb.TimeZone(ctx, r)
	if err != nil {
		return err
	}
	legs, err := perioddb.ByNumber(ctx, r, closed, []string{string(e.Meter.Number)})
	if err != nil {
		return err
	}
	return billing.CheckEntry(e, legs[e.Meter.Number], zone)
}

// checkPointIsOpen refuses a change to a point that reaches into a closed period.
func checkPointIsOpen(ctx context.Context, r db.Reader, before, after pointdb.Point) error {
	legs, err := perioddb.OfPoints(ctx, r, []int64{before.ID})
	if err != nil || len(legs) == 0 {
		return err
	}
	zone, err := settingdb.TimeZone(ctx, r)
	if err != nil {
		return err
	}
	return billing.CheckPoint(before, after, legs[before.ID], zone)
}

// checkZoneChange refuses a time zone that would move the ends of a closed period.
func checkZoneChange(ctx context.Context, tx db.Tx, name string) error {
	zone, err := time.LoadLocation(name)
	if err != nil {
		return err
	}
	closed, err := perioddb.Touching(ctx, tx, period.Period{})
	if err != nil {
		return err
	}
	if editdb.NoteAll(tx); len(closed) == 0 {
		return nil
	}
	was, err := settingdb.TimeZone(ctx, tx)
	if err != nil {
		return err
	}
	return billing.CheckZone(closed, was, zone)
}
