package readingdb

import (
	"context"
	"errors"
	"maps"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

const (
	// retentionWindow is how many uploads are looked at in one query.
	retentionWindow = 1000
	uploadsPerStep  = 64
)

// expired selects the uploads that retention drops, given the time before which they last grew. It spares those
// that are still to be read: queued, set aside, or waiting for a file key, an IV or room in their account.
// A frame's later pieces stay for as long as its first one. A frame that waits spares more.
const expired = `modified_at < ? AND awaits = '' AND state <> 'set_aside'
	AND NOT EXISTS (SELECT 1 FROM queue WHERE upload_id = uploads.id)
	AND (kind <> 'uplink' OR NOT EXISTS (SELECT 1 FROM uplinks piece JOIN uplinks head ON head.upload_id = piece.head_id
		WHERE piece.upload_id = uploads.id AND piece.head_id <> piece.upload_id))`

// DropExpired deletes the uploads that have outlived the retention period at the time now, with their frames,
// and gives the room back to the file system. Readings and all that billing uses stay, and so does an upload with a
// frame that waits for its meter's key or format, unless that meter is ignored. It works in small transactions,
// may be interrupted, and may run on several nodes at once. It returns how many uploads it dropped.
func DropExpired(ctx context.Context, d *db.DB, now time.Time) (dropped int, err error) {
	days, err := settingdb.RetentionDays(ctx, d)
	if err != nil || days == 0 {
		return 0, err
	}
	sweep := retentionSweep{days: days, cutoff: now.Unix() - int64(days)*db.SecondsPerDay}
	for {
		candidates, more, err := sweep.next(ctx, d)
		for err == nil && len(candidates) > 0 {
			var step retentionStep
			err = d.WriteInSteps(ctx, func(ctx context.Context, tx db.Tx) (more bool, err error) {
				step, err = sweep.dropSome(ctx, tx, candidates)
				return false, err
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
			return dropped, d.WriteInSteps(ctx, d.Merged(func(ctx context.Context, tx db.Tx) (bool, error) { return tx.Reclaim(ctx) }))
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
func (sweep *retentionSweep) next(ctx context.Context, d db.Reader) (candidates []int64, more bool, err error) {
	var overdue []int64
	err = d.Each(ctx, func(r db.Row) error {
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
		if _, waits, err := framesOf(ctx, d, upload); err != nil {
			return nil, false, err
		} else if !waits {
			candidates = append(candidates, upload)
		}
	}
	return candidates, more, nil
}

// framesOf returns an upload's frames, and reports whether one of them waits: a key or a format would turn it into a
// reading, and its meter is not ignored.
func framesOf(ctx context.Context, d db.Reader, upload int64) (frames []storedFrame, waits bool, err error) {
	footprint, err := db.ScanValue[[]byte](d.Row(ctx, "SELECT footprint FROM upload_footprints WHERE upload_id = ?", upload))
	if err = db.IgnoreNotFound(err); err == nil {
		frames, err = framesOfUpload(ctx, d, upload, footprint)
	}
	if err != nil {
		return nil, false, err
	}
	waiting := meterSet{}
	for _, f := range frames {
		if f.state == meters.NoKey || f.state == meters.WrongKey || f.state == meters.NoFormat {
			waiting.add(f.meter)
		}
	}
	ignored, err := ignoredAmong(ctx, d, waiting)
	return frames, !maps.Equal(waiting, ignored), err
}

// retentionStep counts the candidates that one transaction dealt with, and those of them that it dropped.
type retentionStep struct{ handled, dropped int }

// dropSome drops the first few candidates. It handles none if the period has been changed, or if a key has come
// whose meter's uploads are yet to be queued.
func (sweep *retentionSweep) dropSome(ctx context.Context, tx db.Tx, candidates []int64) (step retentionStep, err error) {
	days, err := settingdb.RetentionDays(ctx, tx)
	if err != nil || days != sweep.days {
		return step, err
	}
	if due, err := db.ScanValue[bool](tx.Row(ctx, "SELECT EXISTS (SELECT 1 FROM waits WHERE due)")); err != nil || due {
		return step, err
	}
	var frames []storedFrame
	for bytes := int64(0); step.handled < min(len(candidates), uploadsPerStep) && len(frames) < framesPerStep && bytes < uploaddb.MaxSize; step.handled++ {
		upload := candidates[step.handled]
		size, err := db.ScanValue[int64](tx.Row(ctx, "SELECT size FROM uploads WHERE id = ? AND "+expired, upload, sweep.cutoff))
		if errors.Is(err, refusal.ErrNotFound) {
			continue
		}
		if err != nil {
			return step, err
		}
		own, waits, err := framesOf(ctx, tx, upload)
		if err != nil {
			return step, err
		}
		if waits {
			continue
		}
		// Its row goes too, so that the same file is read again if it is brought again.
		tx.Exec("DELETE FROM upload_footprints WHERE upload_id = ?", upload)
		tx.Exec("DELETE FROM upload_contents WHERE upload_id = ?", upload)
		tx.Exec("DELETE FROM uploads WHERE id = ?", upload)
		frames, bytes, step.dropped = append(frames, own...), bytes+size, step.dropped+1
	}
	counterdb.Uploads.Add(tx, -int64(step.dropped))
	return step, dropFrames(ctx, tx, frames)
}

// dropFrames leaves their readings.
func dropFrames(ctx context.Context, tx db.Tx, frames []storedFrame) error {
	around := make(surroundings)
	for _, f := range frames {
		around.add(f.meter, f.at, 0)
	}
	history, err := loadHistory(ctx, tx, around, 0)
	if err != nil {
		return err
	}
	for _, f := range frames {
		history.frames[f.frameKey].removed = true
	}
	return history.save(ctx, tx)
}
