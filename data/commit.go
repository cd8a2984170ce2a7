package data

import (
	"context"
	"fmt"
	"strings"
)

// framesPerStep bounds how long storing frames keeps a gateway waiting.
const framesPerStep = 6144

// Commit stores what was derived from a batch's jobs and takes them off the queue. A job stays queued if its
// upload grew, or if a key, IV or format came, after it was claimed.
//
// Committing the same frames again changes nothing. A reading is replaced when its frame now decodes to
// something else, moves when its frame now has another time, and goes when the decoder now refuses its frame.
// It is never deleted because its frame lacks a key or a format.
func (s *Store) Commit(ctx context.Context, batch *Batch) error {
	var frames []*derivedFrame
	for _, job := range batch.Jobs {
		job.refused = 0
		for i := range job.frames {
			job.frames[i].meter, job.frames[i].newcomer = 0, false // an id from a commit that failed may not exist
			frames = append(frames, &job.frames[i])
		}
	}
	// A meter keeps its id for ever, so this need not wait for the write lock, nor keep others from it.
	if err := identifyRegulars(ctx, s.reader, batch, frames); err != nil {
		return err
	}
	var moves *moves
	return s.writeSteps(ctx, func(ctx context.Context, tx db) (more bool, err error) {
		some := frames[:min(len(frames), framesPerStep)]
		if err := s.saveFrames(ctx, tx, some); err != nil {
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
		if more, err := s.removeSome(ctx, tx, moves); err != nil || more {
			return more, err
		}
		if err := moves.footprints.insert(ctx, tx); err != nil {
			return false, err
		}
		return false, s.settle(ctx, tx, batch)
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
	summary, err := loadSummary(ctx, tx, frames)
	if err != nil {
		return err
	}
	history := newHistory(len(frames))
	if err := history.load(ctx, tx, summary.possibleRepeats(frames)); err != nil {
		return err
	}
	for _, frame := range frames {
		if frame.received() && !history.mergeFrame(frame) {
			continue
		}
		wrong := history.mergeReading(frame)
		// A due value goes by the meter's own clock, so it outlasts a time that is found suspect.
		if wrong != nil && !wrong.content.equal(frame.content) {
			if err := s.retractDueValues(ctx, tx, wrong, frame.dues); err != nil {
				return err
			}
			if err := s.doubtLayout(ctx, tx, wrong, frame); err != nil {
				return err
			}
		}
		summary.merge(frame, wrong != nil)
		if frame.name != "" {
			tx.post("UPDATE meters SET name = ? WHERE id = ? AND name = ''", frame.name, frame.meter)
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
	if err := saveClockFindings(ctx, tx, batch); err != nil {
		return err
	}
	for _, job := range batch.Jobs {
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
	}
	return dequeue(ctx, tx, batch)
}

func dequeue(ctx context.Context, tx db, batch *Batch) error {
	knowledge, err := knowledgeCounter.read(ctx, tx)
	if err != nil || knowledge != batch.Knowledge {
		return err
	}
	entries, err := queueEntries(ctx, tx, batch.uploadIDs())
	if err != nil {
		return err
	}
	var settled []int64
	for _, job := range batch.Jobs {
		if entry, queued := entries[job.Upload.ID]; !queued || entry.ticket != job.ticket {
			continue
		}
		settled = append(settled, job.Upload.ID)
		o := job.Upload.Outcome
		if job.refused > 0 {
			o.State, o.Awaits = UploadPartlyRead, awaitsRoom
			o.Detail = strings.TrimSuffix(fmt.Sprintf("the FTP account has reached its limit of meters, so %d frames "+
				"of new meters wait until the limit is raised; %s", job.refused, o.Detail), "; ")
		}
		tx.post(`UPDATE uploads SET state = ?, detail = ?, wrapping = ?, awaits = ?, frames = ?, truncated_frames = ?
			WHERE id = ?`, o.State, o.Detail, o.Wrapping, o.Awaits, o.Frames, o.TruncatedFrames, job.Upload.ID)
	}
	return tx.exec(ctx, "DELETE FROM queue WHERE upload_id "+inList, settled)
}
