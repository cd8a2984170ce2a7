package readingdb

import (
	"context"
	"errors"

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
		const sinceFirst = EveryDay + " WHERE day >= (SELECT MIN(first_day) FROM waits WHERE due AND meter_id " + db.InList + ")"
		uploaddb.Requeue(tx, "id IN (SELECT upload_id FROM "+tx.Seek("frames", sinceFirst, db.ListedKeys)+
			" WHERE state <> ? OR meter_id IN (SELECT meter_id FROM waits WHERE due AND reason = ? AND meter_id "+db.InList+"))",
			due, due, packing.StateCode(meters.OK), uploaddb.ForClock, due)
		// A frame that still cannot be read writes its wait anew.
		tx.Exec("DELETE FROM waits WHERE due AND meter_id "+db.InList, due)
		return false, nil
	})
}
