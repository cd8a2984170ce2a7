package data

import (
	"context"
	"errors"
	"fmt"

	"amrftp/meters"
)

// wait is what a meter's unread frames lack.
type wait struct {
	reason  string
	subject string
}

const (
	forKey     = "key"
	forFormat  = "format"
	forDecoder = "decoder"
	// forClock is for frames that were read, and whose times may change when more is known of their meter's clock.
	forClock = "clock"
)

func formatSubject(signature uint16) string { return fmt.Sprintf("%04X", signature) }

// waitOf returns what could make a frame readable, or the zero wait.
func waitOf(result *meters.Result) wait {
	switch result.State {
	case meters.NoKey, meters.WrongKey:
		return wait{forKey, string(result.KeyID)}
	case meters.NoFormat:
		return wait{forFormat, formatSubject(result.Signature)}
	case meters.Unsupported, meters.Malformed:
		return wait{reason: forDecoder}
	}
	return wait{}
}

// wakeMeters marks as due the meters that wait for what has just come.
func wakeMeters(ctx context.Context, tx db, reason string, subjects []string) error {
	// A withheld first record may open now, and so confirm its IV.
	if err := wakeUploads(ctx, tx, AwaitsIVProof, 0); err != nil {
		return err
	}
	return tx.exec(ctx, "UPDATE waits SET due = TRUE WHERE reason = ? AND subject "+inList, reason, subjects)
}

func wakeClocks(tx db, ids []int64) {
	if len(ids) > 0 {
		tx.post("UPDATE waits SET due = TRUE WHERE reason = ? AND subject = '' AND meter_id "+inList, forClock, ids)
	}
}

// RequeueWaiting turns some of the meters that are due into uploads to read again, and reports whether any were due.
func (s *Store) RequeueWaiting(ctx context.Context) (bool, error) {
	var days int64
	err := s.reader.row(ctx, "SELECT (SELECT COUNT(*) FROM days) FROM waits WHERE due LIMIT 1").Scan(&days)
	if errors.Is(err, ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	const seeks = 50_000 // in one transaction; each meter takes one for each day
	return true, s.writeBatch(ctx, func(ctx context.Context, tx db) error {
		due, err := collect(ctx, tx, scanValue[int64], "SELECT meter_id FROM waits WHERE due ORDER BY meter_id LIMIT ?", 1+seeks/(days+10))
		if err != nil {
			return err
		}
		const sinceFirst = everyDay + " WHERE day >= (SELECT MIN(first_day) FROM waits WHERE due AND meter_id " + inList + ")"
		err = requeue(ctx, tx, "id IN (SELECT upload_id FROM "+tx.seek("frames", sinceFirst, listedKeys)+
			" WHERE state <> ? OR meter_id IN (SELECT meter_id FROM waits WHERE due AND reason = ? AND meter_id "+inList+"))",
			due, due, stateCode(meters.OK), forClock, due)
		if err != nil {
			return err
		}
		// A frame that still cannot be read writes its wait anew.
		return tx.exec(ctx, "DELETE FROM waits WHERE due AND meter_id "+inList, due)
	})
}
