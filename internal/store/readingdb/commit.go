package readingdb

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/message"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/uploaddb"
)

// framesPerStep bounds how long storing frames keeps a gateway waiting.
const framesPerStep = 6144

// Commit stores what was derived from a batch's jobs and takes them off the queue. A job stays queued if its
// upload grew, or if a key, IV or format came, after it was claimed.
//
// follow is called for each job in the transaction that takes it off the queue.
//
// Committing the same frames again changes nothing. A reading is replaced when its frame now decodes to
// something else, moves when its frame now has another time, and goes when the decoder now refuses its frame.
// It is never deleted because its frame lacks a key or a format.
func Commit(ctx context.Context, d *db.DB, batch *Batch, follow func(context.Context, db.Tx, *Job) error) error {
	var frames []*derivedFrame
	for _, job := range batch.Jobs {
		job.refused = 0
		for i := range job.frames {
			frame := &job.frames[i]
			frame.meter, frame.newcomer = batch.regulars[identityOf(frame.identity)], false // an id from a commit that failed may not exist
			frames = append(frames, frame)
		}
	}
	var moves *moves
	former := batch.formerFrames()
	return d.WriteInSteps(ctx, d.Merged(func(ctx context.Context, tx db.Tx) (more bool, err error) {
		if len(former) > 0 {
			err, former = retractProfiles(ctx, tx, former), nil
			return true, err
		}
		some := frames[:min(len(frames), framesPerStep)]
		if err := saveFrames(ctx, tx, some); err != nil {
			return false, err
		}
		if frames = frames[len(some):]; len(frames) > 0 {
			return true, nil
		}
		if moves == nil {
			if moves, err = findMoves(ctx, tx, batch); err != nil {
				return false, err
			}
		}
		if more, err := removeSome(ctx, tx, moves); err != nil || more {
			return more, err
		}
		if err := moves.footprints.Insert(ctx, tx); err != nil {
			return false, err
		}
		return false, settle(ctx, tx, batch, follow)
	}))
}

func saveFrames(ctx context.Context, tx db.Tx, frames []*derivedFrame) error {
	if len(frames) == 0 {
		return nil
	}
	frames, err := resolveMeters(ctx, tx, frames)
	if err != nil {
		return err
	}
	if err := resolveLayouts(ctx, tx, frames); err != nil {
		return err
	}
	summary, err := loadSummary(ctx, tx, frames)
	if err != nil {
		return err
	}
	history, err := loadHistory(ctx, tx, summary.aroundRepeats(frames), len(frames))
	if err != nil {
		return err
	}
	for _, frame := range frames {
		if frame.received() && !history.mergeFrame(frame) {
			continue
		}
		wrong := history.mergeReading(frame)
		// A due value goes by the meter's own clock, so it outlasts a time that is found suspect.
		if wrong != nil && !wrong.content.equal(frame.content) {
			if err := retractDueValues(ctx, tx, wrong, frame.dues); err != nil {
				return err
			}
			if err := doubtLayout(ctx, tx, wrong, frame); err != nil {
				return err
			}
		}
		summary.merge(frame, wrong != nil)
		if frame.name != "" {
			meterdb.NameIfUnnamed(tx, frame.meter, frame.name)
		}
	}
	if err := history.save(ctx, tx); err != nil {
		return err
	}
	return summary.save(ctx, tx)
}

func resolveLayouts(ctx context.Context, tx db.Tx, frames []*derivedFrame) (err error) {
	ids := map[*packing.Layout]int64{nil: 0}
	for _, frame := range frames {
		id, known := ids[frame.layout]
		if !known {
			if id, err = packing.SaveLayout(ctx, tx, frame.layout); err != nil {
				return err
			}
			ids[frame.layout] = id
		}
		frame.content.layoutID = id
	}
	return nil
}

func settle(ctx context.Context, tx db.Tx, batch *Batch, follow func(context.Context, db.Tx, *Job) error) error {
	if len(batch.FittedKeys) > 0 {
		tx.Exec("UPDATE meter_keys SET fitted = TRUE WHERE id "+db.InList, batch.FittedKeys)
	}
	saveClockFindings(tx, batch)
	for _, job := range batch.Jobs {
		if err := inherit(ctx, tx, job); err != nil {
			return err
		}
		if err := follow(ctx, tx, job); err != nil {
			return err
		}
	}
	return dequeue(ctx, tx, batch)
}

func dequeue(ctx context.Context, tx db.Tx, batch *Batch) error {
	secretsVersion, err := counterdb.SecretsAndFormats.Read(ctx, tx)
	if err != nil || secretsVersion != batch.Knowledge {
		return err
	}
	entries, err := uploaddb.QueueEntries(ctx, tx, batch.uploadIDs())
	if err != nil {
		return err
	}
	var settled []int64
	for _, job := range batch.Jobs {
		if entry, queued := entries[job.Upload.ID]; !queued || entry.Ticket != job.ticket {
			continue
		}
		settled = append(settled, job.Upload.ID)
		o, detail := job.Upload.Outcome, uploaddb.MessageOf(job.Upload)
		if job.refused > 0 {
			o.State, o.Awaits = uploaddb.PartlyRead, uploaddb.AwaitsRoom
			detail = message.Join(message.UploadMeterLimit(job.refused), detail)
		}
		tx.Exec(`UPDATE uploads SET state = ?, detail = ?, wrapping = ?, awaits = ?, frames = ?, truncated_frames = ?
			WHERE id = ?`, o.State, detail.Stored(), o.Wrapping, o.Awaits, o.Frames, o.TruncatedFrames, job.Upload.ID)
	}
	tx.Exec("DELETE FROM queue WHERE upload_id "+db.InList, settled)
	return nil
}
