package readingdb

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// wait is what a meter's unread frames lack.
type wait struct {
	reason  string
	subject string
}

// waitOf returns what could make a frame readable, or the zero wait.
func waitOf(result *meters.Result) wait {
	switch result.State {
	case meters.NoKey, meters.WrongKey:
		return wait{uploaddb.ForKey, string(result.KeyID)}
	case meters.NoFormat:
		return wait{uploaddb.ForFormat, uploaddb.FormatSubject(result.Signature)}
	case meters.Unsupported, meters.Malformed:
		return wait{reason: uploaddb.ForDecoder}
	}
	return wait{}
}

// RequeueWaiting turns some of the meters that are due into uploads to read again, and reports whether any were due.
func RequeueWaiting(ctx context.Context, d *db.DB) (bool, error) {
	var days int64
	err := d.Row(ctx, "SELECT (SELECT COUNT(*) FROM days) FROM waits WHERE due LIMIT 1").Scan(&days)
	if errors.Is(err, refusal.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	const seeks = 50_000 // in one transaction; each meter takes one for each day
	return true, d.WriteInSteps(ctx, func(ctx context.Context, tx db.Tx) (more bool, err error) {
		due, err := db.Collect(ctx, tx, db.ScanValue[int64], "SELECT meter_id FROM waits WHERE due ORDER BY meter_id LIMIT ?", 1+seeks/(days+10))
		if err != nil {
			return false, err
		}
		uploads, err := uploadsAwaited(ctx, tx, due)
		if err != nil {
			return false, err
		}
		uploaddb.Requeue(tx, "id "+db.InList, uploads)
		// A frame that still cannot be read writes its wait anew.
		tx.Exec("DELETE FROM waits WHERE due AND meter_id "+db.InList, due)
		return false, nil
	})
}

// uploadsAwaited returns the uploads with those frames of some due meters that may now be read otherwise.
func uploadsAwaited(ctx context.Context, tx db.Tx, due []int64) ([]int64, error) {
	since, rejudged := int64(math.MaxInt64), meterSet{}
	err := tx.Each(ctx, func(r db.Row) error {
		var meter, firstDay int64
		var reason string
		err := r.Scan(&meter, &reason, &firstDay)
		if since = min(since, firstDay*db.SecondsPerDay); reason == uploaddb.ForClock {
			rejudged.add(meter)
		}
		return err
	}, "SELECT meter_id, reason, first_day FROM waits WHERE due AND meter_id "+db.InList, due)
	if err != nil {
		return nil, err
	}
	days, err := withFrames.within(ctx, tx, span{since, math.MaxInt64})
	if err != nil {
		return nil, err
	}
	uploads := make(map[int64]bool)
	err = selection{days: days, meters: setOf(due...)}.each(ctx, tx, func(e *packing.Entry) {
		if e.HasFrame && (packing.StateOf(e.State) != meters.OK || rejudged.has(e.Meter)) {
			uploads[e.Upload] = true
		}
	})
	return slices.Sorted(maps.Keys(uploads)), err
}
