package data

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"

	"amrftp/meters"
)

// A footprint lists the days and meters of some frames or readings, in about a byte each. It is a storage format:
// for each day, the day as a signed varint and then, as unsigned ones, the number of its meters and their ids in
// order, each as its difference from the one before.
type footprint []footstep

type footstep struct{ day, meter int64 }

func (f footprint) encode() []byte {
	slices.SortFunc(f, func(a, b footstep) int { return cmp.Or(cmp.Compare(a.day, b.day), cmp.Compare(a.meter, b.meter)) })
	encoded := []byte{}
	for rest := slices.Compact(f); len(rest) > 0; {
		count := slices.IndexFunc(rest, func(step footstep) bool { return step.day != rest[0].day })
		if count < 0 {
			count = len(rest)
		}
		encoded = binary.AppendUvarint(binary.AppendVarint(encoded, rest[0].day), uint64(count))
		var last int64
		for _, step := range rest[:count] {
			encoded, last = binary.AppendUvarint(encoded, uint64(step.meter-last)), step.meter
		}
		rest = rest[count:]
	}
	return encoded
}

// metersByDay decodes a footprint.
func metersByDay(encoded []byte) map[int64][]int64 {
	byDay := make(map[int64][]int64)
	for u := (unpacker{rest: encoded}); len(u.rest) > 0 && !u.short; {
		day := u.varint()
		var meter int64
		for count := u.uvarint(); count > 0 && !u.short; count-- {
			meter += int64(u.uvarint())
			byDay[day] = append(byDay[day], meter)
		}
	}
	return byDay
}

// framesOfUpload returns the stored frames that point into an upload, given its footprint.
func framesOfUpload(ctx context.Context, tx db, upload int64, encoded []byte) ([]storedFrame, error) {
	var frames []storedFrame
	for day, ids := range metersByDay(encoded) {
		found, err := collect(ctx, tx, scanStoredFrame,
			"SELECT "+frameColumns+" FROM "+tx.seek("frames", oneKey, listedKeys)+" WHERE upload_id = ?", day, ids, upload)
		if err != nil {
			return nil, err
		}
		frames = append(frames, found...)
	}
	return frames, nil
}

// replaceFootprints records where the jobs' frames are.
func (s *Store) replaceFootprints(ctx context.Context, tx db, batch *Batch) error {
	stored := make(map[int64][]byte)
	err := tx.each(ctx, func(r row) error {
		var upload int64
		var encoded []byte
		err := r.Scan(&upload, &encoded)
		stored[upload] = encoded
		return err
	}, "SELECT upload_id, footprint FROM upload_footprints WHERE upload_id "+inList, batch.uploadIDs())
	if err != nil {
		return err
	}
	rows := bulk{table: "upload_footprints", columns: "upload_id, footprint", conflict: replacing("upload_id", "footprint")}
	for _, job := range batch.Jobs {
		steps, err := s.supersede(ctx, tx, job, stored[job.Upload.ID])
		if err != nil {
			return err
		}
		rows.add(job.Upload.ID, steps.encode())
	}
	return rows.insert(ctx, tx)
}

// supersede returns a job's footprint, and removes what an earlier read of the same records put elsewhere:
// a key can reveal that an adapter's frame is another meter's, and an undated frame can be given its time.
func (s *Store) supersede(ctx context.Context, tx db, job *Job, earlierFootprint []byte) (footprint, error) {
	earlier, err := framesOfUpload(ctx, tx, job.Upload.ID, earlierFootprint)
	if err != nil {
		return nil, err
	}
	steps := make(footprint, 0, len(job.frames))
	for i := range job.frames {
		if frame := &job.frames[i]; frame.received() {
			steps = append(steps, footstep{dayOf(frame.At.Unix()), frame.meter})
		}
	}
	kept, superseded := job.sortOut(earlier)
	for _, frame := range kept {
		steps = append(steps, footstep{dayOf(frame.at), frame.meter})
	}
	return steps, s.removeFrames(ctx, tx, superseded)
}

// sortOut divides an upload's earlier frames. One is superseded if its record now gives other frames in its place,
// and among them a reading if it had one.
func (j *Job) sortOut(earlier []storedFrame) (kept, superseded []storedFrame) {
	if len(earlier) == 0 {
		return nil, nil
	}
	current := make(map[frameKey]bool, len(j.frames))
	givesReading := make(map[int64]bool, len(j.frames)) // by record
	for i := range j.frames {
		if frame := &j.frames[i]; frame.received() {
			current[frame.key()] = true
			givesReading[int64(frame.Record)] = givesReading[int64(frame.Record)] || frame.state == meters.OK
		}
	}
	for _, frame := range earlier {
		reading, read := givesReading[frame.record]
		if !current[frame.frameKey] && read && (reading || stateOf(frame.state) != meters.OK) {
			superseded = append(superseded, frame)
		} else {
			kept = append(kept, frame)
		}
	}
	return kept, superseded
}

func (s *Store) removeFrames(ctx context.Context, tx db, frames []storedFrame) error {
	affected := make(map[int64]bool)
	for _, f := range frames {
		affected[f.meter] = true
		err := tx.exec(ctx, "DELETE FROM frames WHERE day = ? AND meter_id = ? AND at = ? AND gateway_id = ? AND telegram = ?",
			dayOf(f.at), f.meter, f.at, f.gateway, int64(f.telegram))
		if err != nil {
			return err
		}
		if err := countInDay(ctx, tx, dayOf(f.at), dayCounts{frames: -1}); err != nil {
			return err
		}
		if err := s.removeOrphanedReadings(ctx, tx, f); err != nil {
			return err
		}
	}
	for meter := range affected {
		if err := forgetIfEmpty(ctx, tx, meter); err != nil {
			return err
		}
	}
	return nil
}

// nearReading matches a frame f to the reading r that it is a reception of.
const nearReading = `f.day IN (r.day - 1, r.day, r.day + 1) AND f.meter_id = r.meter_id
	AND f.at BETWEEN r.at - 60 AND r.at + 60 AND f.telegram = r.telegram`

// removeOrphanedReadings deletes the reading of a superseded frame, unless another reception stands for it.
func (s *Store) removeOrphanedReadings(ctx context.Context, tx db, f storedFrame) error {
	from, to := f.at-sameTelegramWithin, f.at+sameTelegramWithin
	orphans, err := collect(ctx, tx, scanStoredReading, `DELETE FROM readings AS r
		WHERE day IN (?, ?) AND meter_id = ? AND at BETWEEN ? AND ? AND telegram = ?
		AND NOT EXISTS (SELECT 1 FROM frames f WHERE `+nearReading+`) RETURNING `+readingColumns,
		dayOf(from), dayOf(to), f.meter, from, to, int64(f.telegram))
	if err != nil {
		return err
	}
	for _, orphan := range orphans {
		if err := countInDay(ctx, tx, dayOf(orphan.at), dayCounts{readings: -1}); err != nil {
			return err
		}
		if orphan.suspectTime {
			continue // it gave no due values
		}
		if err := s.retractDueValues(ctx, tx, &orphan, nil); err != nil {
			return err
		}
	}
	return nil
}

// forgetIfEmpty takes a meter out of the lists once nothing is left of it. What an operator entered for it stays.
func forgetIfEmpty(ctx context.Context, tx db, meter int64) error {
	noneIn := func(table string) string {
		return " AND NOT EXISTS (SELECT 1 FROM " + tx.seek(table, everyDay, oneKey) + ")"
	}
	forgotten, err := tx.change(ctx, "DELETE FROM meter_status WHERE meter_id = ?"+noneIn("frames")+noneIn("readings"), meter, meter, meter)
	if err != nil || forgotten == 0 {
		return err
	}
	if err := tx.exec(ctx, "DELETE FROM hearings WHERE meter_id = ?", meter); err != nil {
		return err
	}
	meterCounter.add(tx, -1)
	return nil
}
