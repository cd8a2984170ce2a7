package app

import (
	"context"
	"fmt"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/plural"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
)

// Ignoring says what to do with some meters.
type Ignoring struct {
	// Ignored is the mark to be set.
	Ignored bool
	// SparePoints leaves out those that are or were at a metering point. It is for meters that nobody has named one by one.
	SparePoints bool
}

// Ignored is what an Ignoring has done.
type Ignored struct {
	Changed int `json:"changed"`
	// Left counts the meters that were not ignored since they are at points.
	Left int `json:"-"`
	// Warning is set if meters at points were ignored.
	Warning string `json:"warning,omitempty"`
}

// IgnoreMeters is IgnoreChosen for a program, which gets all the meters that it names.
func IgnoreMeters(ctx context.Context, d *db.DB, ids []int64, ignored bool) (changed int, err error) {
	done, err := IgnoreChosen(ctx, d, ids, Ignoring{Ignored: ignored})
	return done.Changed, err
}

// IgnoreChosen marks meters as ignored, or as no longer so. Their frames are stored and decoded all the same, so
// nothing is lost by a mistake. Each 10,000 meters may be a transaction of their own.
func IgnoreChosen(ctx context.Context, d *db.DB, ids []int64, how Ignoring) (done Ignored, err error) {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	var atPoints int
	err = d.WriteInSteps(ctx, db.Parts(ids, 10_000, func(ctx context.Context, tx db.Tx, part []int64) (err error) {
		var placed []int64
		if how.Ignored {
			if placed, err = pointdb.BilledAmong(ctx, tx, part); err != nil {
				return err
			}
		}
		if atPoints += len(placed); how.SparePoints {
			part = slices.DeleteFunc(slices.Clone(part), func(id int64) bool { _, found := slices.BinarySearch(placed, id); return found })
		}
		count, err := setIgnored(ctx, tx, part, how.Ignored)
		done.Changed += count
		return err
	}))
	if how.SparePoints {
		done.Left = atPoints
	} else {
		done.Warning = IgnoreWarning(atPoints)
	}
	return done, err
}

// IgnoreWarning says what it means that some meters at points are ignored. For none it is "".
func IgnoreWarning(atPoints int) string {
	if atPoints == 0 {
		return ""
	}
	return "The consumption of " + plural.Count(atPoints, "meter") + " at a metering point is now left out of exports and billing."
}

func setIgnored(ctx context.Context, tx db.Tx, ids []int64, ignored bool) (int, error) {
	changed, err := meterdb.SetIgnored(ctx, tx, ids, ignored)
	if err != nil || len(changed) == 0 {
		return 0, err
	}
	action := "ignore meters"
	if !ignored {
		action = "unignore meters"
	}
	if len(changed) > 1 {
		auditdb.Record(ctx, tx, action, "", fmt.Sprintf("%d meters", len(changed)))
		return len(changed), nil
	}
	meter, err := meterdb.ByID(ctx, tx, changed[0])
	auditdb.Record(ctx, tx, action, meter.Designation(), "")
	return 1, err
}
