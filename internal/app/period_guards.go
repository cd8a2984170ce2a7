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
	closed, err := perioddb.Near(ctx, r, period.Widened(period.Period{From: e.At, To: e.At}, billing.MaxTolerance))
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
	closed, err := closedLegs(ctx, r, []int64{before.ID}, pointdb.Numbers(after))
	if err != nil || len(closed.OfPoints)+len(closed.OfNumbers) == 0 {
		return err
	}
	zone, err := settingdb.TimeZone(ctx, r)
	if err != nil {
		return err
	}
	return closed.Check(before, after, zone)
}

// closedLegs returns those of some points and meter numbers, in all closed periods.
func closedLegs(ctx context.Context, r db.Reader, points []int64, numbers []string) (legs billing.ClosedLegs, err error) {
	closed, err := perioddb.Near(ctx, r, period.Period{})
	if err != nil {
		return legs, err
	}
	if legs.OfPoints, err = perioddb.OfPoints(ctx, r, closed, points); err != nil {
		return legs, err
	}
	legs.OfNumbers, err = perioddb.ByNumber(ctx, r, closed, numbers)
	return legs, err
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
