package data

import (
	"context"
	"fmt"
	"strings"
)

// framesPerTransaction bounds how long one large upload keeps gateways waiting.
const framesPerTransaction = 6144

// Commit stores what was derived from a batch's jobs and takes them off the queue. A job stays queued if its
// upload grew, or if a key, IV or format came, after it was claimed.
//
// Committing the same frames again changes nothing. A reading is replaced when its frame now decodes to
// something else, and is never deleted because its frame no longer decodes.
func (s *Store) Commit(ctx context.Context, batch *Batch) error {
	var frames []*derivedFrame
	for _, job := range batch.Jobs {
		job.refused = 0
		for i := range job.frames {
			job.frames[i].meter = 0 // an id from a commit that failed may not exist
			frames = append(frames, &job.frames[i])
		}
	}
	// A meter keeps its id for ever, so this need not wait for the write lock, nor keep others from it.
	if err := identifyRegulars(ctx, s.reader, batch, frames); err != nil {
		return err
	}
	for ; len(frames) > framesPerTransaction; frames = frames[framesPerTransaction:] {
		err := s.writeBatch(ctx, func(ctx context.Context, tx db) error {
			return s.saveFrames(ctx, tx, frames[:framesPerTransaction])
		})
		if err != nil {
			return err
		}
	}
	return s.writeBatch(ctx, func(ctx context.Context, tx db) error {
		if err := s.saveFrames(ctx, tx, frames); err != nil {
			return err
		}
		return s.settle(ctx, tx, batch)
	})
}

func (s *Store) saveFrames(ctx context.Context, tx db, frames []*derivedFrame) error {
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
	history, err := loadHistory(ctx, tx, frames)
	if err != nil {
		return err
	}
	summary, err := loadSummary(ctx, tx, frames)
	if err != nil {
		return err
	}
	for _, frame := range frames {
		if frame.received() && !history.mergeFrame(frame) {
			continue
		}
		wrong := history.mergeReading(frame)
		if wrong != nil {
			if err := s.retractDueValues(ctx, tx, wrong, frame.dues); err != nil {
				return err
			}
		}
		summary.merge(frame, wrong != nil)
		if frame.name != "" {
			if err := tx.exec(ctx, "UPDATE meters SET name = ? WHERE id = ? AND name = ''", frame.name, frame.meter); err != nil {
				return err
			}
		}
	}
	if err := history.save(ctx, tx); err != nil {
		return err
	}
	return summary.save(ctx, tx)
}

func resolveLayouts(ctx context.Context, tx db, frames []*derivedFrame) (err error) {
	ids := map[*layout]int64{nil: 0}
	for _, frame := range frames {
		id, known := ids[frame.layout]
		if !known {
			if id, err = saveLayout(ctx, tx, frame.layout); err != nil {
				return err
			}
			ids[frame.layout] = id
		}
		frame.content.layoutID = id
	}
	return nil
}

func (s *Store) settle(ctx context.Context, tx db, batch *Batch) error {
	if len(batch.FittedKeys) > 0 {
		if err := tx.exec(ctx, "UPDATE meter_keys SET fitted = TRUE WHERE id "+inList, batch.FittedKeys); err != nil {
			return err
		}
	}
	knowledge, err := knowledgeCounter.read(ctx, tx)
	if err != nil {
		return err
	}
	for _, job := range batch.Jobs {
		if err := s.replaceFootprint(ctx, tx, job); err != nil {
			return err
		}
		if job.Report != nil {
			if err := addReport(ctx, tx, job.Upload.GatewayID, *job.Report); err != nil {
				return err
			}
		}
		if len(job.Log) > 0 {
			if err := s.addLog(ctx, tx, job.Upload, job.Log); err != nil {
				return err
			}
		}
		if knowledge == batch.Knowledge {
			if err := dequeue(ctx, tx, job); err != nil {
				return err
			}
		}
	}
	return nil
}

func dequeue(ctx context.Context, tx db, job *Job) error {
	settled, err := tx.change(ctx, "DELETE FROM queue WHERE upload_id = ? AND ticket = ?", job.Upload.ID, job.ticket)
	if err != nil || settled == 0 {
		return err
	}
	o := job.Upload.Outcome
	if job.refused > 0 {
		o.State, o.Awaits = UploadPartlyRead, awaitsRoom
		o.Detail = strings.TrimSuffix(fmt.Sprintf("the FTP account has reached its limit of meters, so %d frames "+
			"of new meters wait until the limit is raised; %s", job.refused, o.Detail), "; ")
	}
	return tx.exec(ctx, `UPDATE uploads SET state = ?, detail = ?, wrapping = ?, awaits = ?, frames = ?, truncated_frames = ?
		WHERE id = ?`, o.State, o.Detail, o.Wrapping, o.Awaits, o.Frames, o.TruncatedFrames, job.Upload.ID)
}
