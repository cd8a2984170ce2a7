package readingdb

import (
	"context"
	"errors"
	"testing"

	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/packing"
)

// SetPartSize has Each cut the days that hold more readings, until the test ends.
func SetPartSize(t *testing.T, readings int64) {
	usual := readingsAtOnce
	readingsAtOnce = readings
	t.Cleanup(func() { readingsAtOnce = usual })
}

// Loosen stores all frames and readings as the first release did.
func Loosen(ctx context.Context, tx db.Tx) error {
	days, err := withEither.within(ctx, tx, allTime)
	if err != nil {
		return err
	}
	frames, readings := db.Bulk{Table: looseFrames, Columns: "day, " + frameColumns}, db.Bulk{Table: looseReadings, Columns: "day, " + readingColumns}
	var rows int64
	err = selection{days: days}.each(ctx, tx, func(e *packing.Entry) {
		if e.HasFrame {
			frames.Add(db.DayOf(e.At), e.Meter, e.At, e.Gateway, e.Telegram, e.Upload, e.Record, e.Signal, e.State, e.SuspectTime)
			rows++
		}
		if r := readingOf(e); e.HasReading {
			flags := e.Security << 1
			if e.SuspectTime {
				flags++
			}
			readings.Add(db.DayOf(e.At), e.Meter, e.At, e.Telegram, e.Sequence, e.Gateway, e.Signal, flags, e.Layout, r.content.value, e.Exponent, e.Alarms, e.Packed)
			rows++
		}
	})
	tx.Exec("DELETE FROM bundles")
	counterdb.LooseRows.Add(tx, rows)
	db.Kept[allPacked](tx).Store(false)
	return errors.Join(err, frames.Insert(ctx, tx), readings.Insert(ctx, tx))
}
