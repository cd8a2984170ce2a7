package data

import (
	"context"
	"errors"
	"fmt"
	"strconv"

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
		err = requeue(ctx, tx, "id IN (SELECT upload_id FROM "+tx.seek("frames", sinceFirst, listedKeys)+" WHERE state <> ?)",
			due, due, stateCode(meters.OK))
		if err != nil {
			return err
		}
		// A frame that still cannot be read writes its wait anew.
		return tx.exec(ctx, "DELETE FROM waits WHERE due AND meter_id "+inList, due)
	})
}

// NoteDecoderRevision has the unsupported frames read again if the decoder is newer than any before it.
func (s *Store) NoteDecoderRevision(ctx context.Context, revision int) error {
	stored, err := setting(ctx, s.reader, decoderRevisionSetting)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	if seen, _ := strconv.Atoi(stored); seen >= revision {
		return nil
	}
	return s.write(ctx, func(ctx context.Context, tx db) error {
		// A release may also bring formats of its own.
		if err := tx.exec(ctx, "UPDATE waits SET due = TRUE WHERE reason IN (?, ?)", forDecoder, forFormat); err != nil {
			return err
		}
		return setSetting(ctx, tx, decoderRevisionSetting, strconv.Itoa(revision))
	})
}
