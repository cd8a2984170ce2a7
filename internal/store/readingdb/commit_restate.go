package readingdb

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/editdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/packing"
)

// restate works out a meter's status anew from what is left of it, after a gateway's frames were removed.
// The heir, if not 0, is the meter that they have gone to.
func restate(ctx context.Context, tx db.Tx, meter, gateway, heir int64) error {
	if forgotten, err := forgetIfEmpty(ctx, tx, meter); err != nil {
		return err
	} else if forgotten {
		return handOver(ctx, tx, meter, heir)
	}
	for _, step := range []func(context.Context, db.Tx, int64) error{restateValue, restateAlarms, restateFirst} {
		if err := step(ctx, tx, meter); err != nil {
			return err
		}
	}
	return restateHearing(ctx, tx, meter, gateway)
}

func restateHearing(ctx context.Context, tx db.Tx, meter, gateway int64) error {
	credible := func(e *packing.Entry) bool { return e.HasFrame && !e.SuspectTime }
	f, err := withFrames.find(ctx, tx, meter, newestFirst, credible)
	if f == nil {
		return err
	}
	catchUpHearings(tx, meter)
	// A due value that was retracted may come again.
	tx.Exec("UPDATE meter_status SET heard_at = ?, state = ?, gateway_id = ?, rssi = ?, due_digest = 0, hearing_digest = 0 WHERE meter_id = ?",
		f.At, f.State, f.Gateway, int64(f.Signal), meter)
	tx.Exec("UPDATE meter_status SET probe_at = ? WHERE meter_id = ? AND probe_at > ?", f.At, meter, f.At)
	if err == nil && f.Gateway != gateway {
		f, err = withFrames.find(ctx, tx, meter, newestFirst, func(e *packing.Entry) bool { return credible(e) && e.Gateway == gateway })
	}
	if f != nil {
		tx.Exec("UPDATE hearings SET heard_at = ?, rssi = ? WHERE gateway_id = ? AND meter_id = ?", f.At, int64(f.Signal), gateway, meter)
	}
	return err
}

// latestReading returns the latest of a meter's readings whose time is not suspect, or a zero one.
func latestReading(ctx context.Context, tx db.Tx, meter int64, withValue bool) (packing.Entry, error) {
	r, err := withReadings.find(ctx, tx, meter, newestFirst, func(e *packing.Entry) bool {
		return e.HasReading && !e.SuspectTime && (e.HasValue || !withValue)
	})
	if r == nil {
		return packing.Entry{}, err
	}
	return *r, err
}

// restateValue makes a meter's latest value that of its latest reading that has one, or none.
func restateValue(ctx context.Context, tx db.Tx, meter int64) error {
	r, err := latestReading(ctx, tx, meter, true)
	if err == nil {
		tx.Exec("UPDATE meter_status SET read_at = ?, layout_id = ?, value = ?, exponent = ? WHERE meter_id = ?",
			r.At, r.Layout, r.Value, int64(r.Exponent), meter)
	}
	return err
}

func restateAlarms(ctx context.Context, tx db.Tx, meter int64) error {
	r, err := latestReading(ctx, tx, meter, false)
	if err == nil {
		tx.Exec("UPDATE meter_status SET alarms_at = ?, alarms = ? WHERE meter_id = ?", r.At, r.Alarms, meter)
	}
	return err
}

// restateFirst looks at readings too, which outlast their frames.
func restateFirst(ctx context.Context, tx db.Tx, meter int64) error {
	first, err := withEither.find(ctx, tx, meter, oldestFirst, func(e *packing.Entry) bool { return !e.SuspectTime })
	if first != nil {
		tx.Exec("UPDATE meter_status SET first_at = ? WHERE meter_id = ?", first.At, meter)
	}
	return err
}

// forgetIfEmpty takes a meter out of the lists once nothing is left of it. What an operator entered for it stays.
func forgetIfEmpty(ctx context.Context, tx db.Tx, meter int64) (bool, error) {
	if left, err := withEither.find(ctx, tx, meter, newestFirst, func(*packing.Entry) bool { return true }); err != nil || left != nil {
		return false, err
	}
	forgotten, err := tx.Affected(ctx, "DELETE FROM meter_status WHERE meter_id = ?", meter)
	if err != nil || forgotten == 0 {
		return false, err
	}
	counterdb.Meters.Add(tx, -1)
	tx.Exec("DELETE FROM hearings WHERE meter_id = ?", meter)
	return true, nil
}

// handOver gives a forgotten meter's name and points to its heir, if that has the same number and none of its own.
// It is then one device, whose maker or medium is now read better. Readings by eye and rejections go too, unless a point
// stays behind. That it was ignored is not handed on: it may have been ignored as its heir's double.
func handOver(ctx context.Context, tx db.Tx, forgotten, heirID int64) error {
	old, err := meterdb.ByID(ctx, tx, forgotten)
	if err != nil {
		return err
	}
	heir, err := meterdb.ByID(ctx, tx, heirID)
	if err != nil || heir.Identity.ID != old.Identity.ID {
		return db.IgnoreNotFound(err)
	}
	number := string(heir.Identity.ID)
	meterdb.NameIfUnnamed(tx, heir.ID, old.Name)
	tx.Exec(`UPDATE placements SET meter_id = ?, manufacturer = ? WHERE number = ? AND meter_id = ?
		AND NOT EXISTS (SELECT 1 FROM placements WHERE number = ? AND meter_id = ?)`,
		heir.ID, int64(heir.Identity.Manufacturer), number, old.ID, number, heir.ID)
	moved, err := tx.Affected(ctx, `UPDATE entries SET meter_id = ?, manufacturer = ? WHERE number = ? AND meter_id = ?
		AND NOT EXISTS (SELECT 1 FROM placements WHERE number = ? AND meter_id = ?)`,
		heir.ID, int64(heir.Identity.Manufacturer), number, old.ID, number, old.ID)
	if moved > 0 {
		editdb.Note(tx, number)
	}
	return err
}
