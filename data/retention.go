package data

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"amrftp/meters"
)

const (
	retentionSetting = "retention_days"
	// minRetentionDays keeps a slip of the finger from dropping what nobody has looked at yet.
	minRetentionDays = 7
	maxRetentionDays = 36500
	// retentionWindow is how many uploads are looked at in one query.
	retentionWindow = 1000
	uploadsPerStep  = 64
)

// RetentionDays returns for how many days uploads and their frames are kept, or 0 if for ever.
func (s *Store) RetentionDays(ctx context.Context) (int, error) { return retentionDays(ctx, s.reader) }

func retentionDays(ctx context.Context, d db) (int, error) {
	return intSetting(ctx, d, retentionSetting, 0)
}

// SetRetentionDays sets what RetentionDays returns. Nothing is dropped until DropExpired runs.
func (s *Store) SetRetentionDays(ctx context.Context, days int) error {
	if days != 0 && (days < minRetentionDays || days > maxRetentionDays) {
		return refuse(ErrInvalid, "a retention period is %d to %d days, or 0 to keep uploads for ever", minRetentionDays, maxRetentionDays)
	}
	return s.write(ctx, func(ctx context.Context, tx db) error {
		if err := setSetting(ctx, tx, retentionSetting, strconv.Itoa(days)); err != nil {
			return err
		}
		return audit(ctx, tx, "set retention", "", fmt.Sprintf("%d days", days))
	})
}

// expired selects the uploads that retention drops, given the time before which they last grew. It spares those
// that are still to be read: queued, set aside, or waiting for a file key, an IV or room in their account.
// awaitsReading spares more.
const expired = `modified_at < ? AND awaits = '' AND state <> 'set_aside'
	AND NOT EXISTS (SELECT 1 FROM queue WHERE upload_id = uploads.id)`

// DropExpired deletes the uploads that have outlived the retention period at the time now, with their frames,
// and gives the room back to the file system. Readings and all that billing uses stay, and so does an upload with a
// frame that waits for its meter's key or format, unless that meter is ignored. It works in small transactions,
// may be interrupted, and may run on several nodes at once. It returns how many uploads it dropped.
func (s *Store) DropExpired(ctx context.Context, now time.Time) (dropped int, err error) {
	days, err := s.RetentionDays(ctx)
	if err != nil || days == 0 {
		return 0, err
	}
	sweep := retentionSweep{days: days, cutoff: now.Unix() - int64(days)*secondsPerDay}
	for {
		candidates, more, err := sweep.next(ctx, s.reader)
		for err == nil && len(candidates) > 0 {
			var step retentionStep
			err = s.writeBatch(ctx, func(ctx context.Context, tx db) (err error) {
				step, err = sweep.dropSome(ctx, tx, candidates)
				return err
			})
			if err != nil || step.handled == 0 {
				return dropped, err
			}
			candidates, dropped = candidates[step.handled:], dropped+step.dropped
		}
		if err != nil {
			return dropped, err
		}
		if !more {
			return dropped, s.writeSteps(ctx, s.engine.reclaim)
		}
	}
}

// retentionSweep goes through the uploads by id, which is the order of their arrival.
type retentionSweep struct {
	days   int
	cutoff int64
	after  int64 // the last upload looked at
}

// next returns those of the next uploads that can go. There are no more once all of them arrived after the cutoff.
func (sweep *retentionSweep) next(ctx context.Context, d db) (candidates []int64, more bool, err error) {
	var overdue []int64
	err = d.each(ctx, func(r row) error {
		var old, drop bool
		if err := r.Scan(&sweep.after, &old, &drop); err != nil {
			return err
		}
		if more = more || old; drop {
			overdue = append(overdue, sweep.after)
		}
		return nil
	}, "SELECT id, received_at < ?, "+expired+" FROM uploads WHERE id > ? ORDER BY id LIMIT ?",
		sweep.cutoff, sweep.cutoff, sweep.after, retentionWindow)
	if err != nil {
		return nil, false, err
	}
	// Those that are kept come up in every sweep, so they must not cost the write lock.
	for _, upload := range overdue {
		if waits, err := awaitsReading(ctx, d, upload); err != nil {
			return nil, false, err
		} else if !waits {
			candidates = append(candidates, upload)
		}
	}
	return candidates, more, nil
}

// awaitsReading reports whether an upload has a frame that a key or a format would turn into a reading, and whose
// meter is not ignored.
func awaitsReading(ctx context.Context, d db, upload int64) (bool, error) {
	footprint, err := scanValue[[]byte](d.row(ctx, "SELECT footprint FROM upload_footprints WHERE upload_id = ?", upload))
	if err != nil && !errors.Is(err, ErrNotFound) {
		return false, err
	}
	for day, ids := range metersByDay(footprint) {
		waits, err := scanValue[bool](d.row(ctx, "SELECT EXISTS (SELECT 1 FROM "+d.seek("frames f", oneKey, listedKeys)+
			" WHERE f.upload_id = ? AND f.state IN (?, ?, ?) AND NOT (SELECT ignored FROM meters WHERE id = f.meter_id))",
			day, ids, upload, stateCode(meters.NoKey), stateCode(meters.WrongKey), stateCode(meters.NoFormat)))
		if err != nil || waits {
			return waits, err
		}
	}
	return false, nil
}

// retentionStep counts the candidates that one transaction dealt with, and those of them that it dropped.
type retentionStep struct{ handled, dropped int }

// dropSome drops the first few candidates. It handles none if the period has been changed, or if a key has come
// whose meter's uploads are yet to be queued.
func (sweep *retentionSweep) dropSome(ctx context.Context, tx db, candidates []int64) (step retentionStep, err error) {
	days, err := retentionDays(ctx, tx)
	if err != nil || days != sweep.days {
		return step, err
	}
	if due, err := scanValue[bool](tx.row(ctx, "SELECT EXISTS (SELECT 1 FROM waits WHERE due)")); err != nil || due {
		return step, err
	}
	var frames, bytes int64
	for ; step.handled < min(len(candidates), uploadsPerStep) && frames < framesPerStep && bytes < MaxUploadSize; step.handled++ {
		upload := candidates[step.handled]
		size, err := scanValue[int64](tx.row(ctx, "SELECT size FROM uploads WHERE id = ? AND "+expired, upload, sweep.cutoff))
		if errors.Is(err, ErrNotFound) {
			continue
		}
		if err != nil {
			return step, err
		}
		if waits, err := awaitsReading(ctx, tx, upload); err != nil {
			return step, err
		} else if waits {
			continue
		}
		gone, err := dropUpload(ctx, tx, upload)
		if err != nil {
			return step, err
		}
		frames, bytes, step.dropped = frames+gone, bytes+size, step.dropped+1
	}
	uploadCounter.add(tx, -int64(step.dropped))
	return step, nil
}

// dropUpload deletes an upload and the frames that point into it, and returns how many those were.
// Its row goes too, so that the same file is read again if it is brought again.
func dropUpload(ctx context.Context, tx db, upload int64) (frames int64, err error) {
	footprint, err := scanValue[[]byte](tx.row(ctx, "DELETE FROM upload_footprints WHERE upload_id = ? RETURNING footprint", upload))
	if err != nil && !errors.Is(err, ErrNotFound) {
		return 0, err
	}
	for day, ids := range metersByDay(footprint) {
		gone, err := dropFrames(ctx, tx, upload, day, ids)
		if err != nil {
			return 0, err
		}
		frames += gone
	}
	if err := tx.exec(ctx, "DELETE FROM upload_contents WHERE upload_id = ?", upload); err != nil {
		return 0, err
	}
	return frames, tx.exec(ctx, "DELETE FROM uploads WHERE id = ?", upload)
}

// dropFrames deletes an upload's frames of one day, given their meters in order. A gateway's meters have
// neighbouring ids, and a range of them is a condition that either engine follows in the primary key.
func dropFrames(ctx context.Context, tx db, upload, day int64, ids []int64) (frames int64, err error) {
	const neighbours = 100
	for len(ids) > 0 {
		n := 1
		for n < len(ids) && ids[n]-ids[n-1] <= neighbours {
			n++
		}
		gone, err := tx.change(ctx, "DELETE FROM frames WHERE day = ? AND meter_id BETWEEN ? AND ? AND upload_id = ?",
			day, ids[0], ids[n-1], upload)
		if err != nil {
			return 0, err
		}
		frames, ids = frames+gone, ids[n:]
	}
	if frames == 0 {
		return 0, nil
	}
	return frames, countInDay(ctx, tx, day, dayCounts{frames: -frames})
}
