package readingdb

import (
	"context"
	"errors"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/editdb"
	"amrftp/internal/store/meterdb"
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
	if f, err := latestFrame(ctx, tx, meter, "TRUE"); err == nil {
		// A due value that was retracted may come again.
		tx.Exec("UPDATE meter_status SET heard_at = ?, state = ?, gateway_id = ?, rssi = ?, due_digest = 0 WHERE meter_id = ?",
			f.at, f.state, f.gateway, int64(f.signal), meter)
		tx.Exec("UPDATE meter_status SET probe_at = ? WHERE meter_id = ? AND probe_at > ?", f.at, meter, f.at)
	} else if !errors.Is(err, refusal.ErrNotFound) {
		return err
	}
	f, err := latestFrame(ctx, tx, meter, "gateway_id = ?", gateway)
	if err == nil {
		tx.Exec("UPDATE hearings SET heard_at = ?, rssi = ? WHERE gateway_id = ? AND meter_id = ?", f.at, int64(f.signal), gateway, meter)
	}
	return db.IgnoreNotFound(err)
}

const (
	newestFirst = " ORDER BY day DESC, meter_id DESC, at DESC LIMIT 1"
	notSuspect  = "flags % 2 = 0"
)

// latestFrame returns the latest of a meter's frames that meet a condition and whose times are not suspect.
func latestFrame(ctx context.Context, tx db.Tx, meter int64, condition string, args ...any) (storedFrame, error) {
	return scanStoredFrame(tx.Row(ctx, "SELECT "+frameColumns+" FROM "+tx.Seek("frames", EveryDay, db.OneKey)+
		" WHERE NOT suspect_time AND "+condition+newestFirst, append([]any{meter}, args...)...))
}

func latestReading(ctx context.Context, tx db.Tx, meter int64, condition string) (storedReading, error) {
	r, err := scanStoredReading(tx.Row(ctx, "SELECT "+readingColumns+" FROM "+tx.Seek("readings", EveryDay, db.OneKey)+
		" WHERE "+condition+newestFirst, meter))
	return r, db.IgnoreNotFound(err)
}

// restateValue makes a meter's latest value that of its latest reading that has one, or none.
func restateValue(ctx context.Context, tx db.Tx, meter int64) error {
	r, err := latestReading(ctx, tx, meter, notSuspect+" AND value IS NOT NULL")
	if err == nil {
		tx.Exec("UPDATE meter_status SET read_at = ?, layout_id = ?, value = ?, exponent = ? WHERE meter_id = ?",
			r.at, r.content.layoutID, r.content.value.Int64, r.content.exponent, meter)
	}
	return err
}

func restateAlarms(ctx context.Context, tx db.Tx, meter int64) error {
	r, err := latestReading(ctx, tx, meter, notSuspect)
	if err == nil {
		tx.Exec("UPDATE meter_status SET alarms_at = ?, alarms = ? WHERE meter_id = ?", r.at, r.content.alarms, meter)
	}
	return err
}

// restateFirst looks at readings too, which outlast their frames.
func restateFirst(_ context.Context, tx db.Tx, meter int64) error {
	first := func(table, condition string) string {
		return "SELECT at FROM (SELECT at FROM " + tx.Seek(table, EveryDay, db.OneKey) + " WHERE " + condition +
			" ORDER BY day, meter_id, at LIMIT 1) AS first_of_" + table
	}
	tx.Exec("UPDATE meter_status SET first_at = COALESCE((SELECT MIN(at) FROM ("+first("frames", "NOT suspect_time")+
		" UNION ALL "+first("readings", notSuspect)+") AS firsts), first_at) WHERE meter_id = ?", meter, meter, meter)
	return nil
}

// forgetIfEmpty takes a meter out of the lists once nothing is left of it. What an operator entered for it stays.
func forgetIfEmpty(ctx context.Context, tx db.Tx, meter int64) (bool, error) {
	noneIn := func(table string) string {
		return " AND NOT EXISTS (SELECT 1 FROM " + tx.Seek(table, EveryDay, db.OneKey) + ")"
	}
	forgotten, err := tx.Affected(ctx, "DELETE FROM meter_status WHERE meter_id = ?"+noneIn("frames")+noneIn("readings"), meter, meter, meter)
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
