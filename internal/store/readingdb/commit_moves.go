package readingdb

import (
	"cmp"
	"context"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/duevalue"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// These bound how long removing frames keeps a gateway waiting. A frame may take a few statements for its due values,
// and a meter takes a few searches of its history.
const (
	removalsPerStep     = 200
	restatementsPerStep = 32
)

// moves is what an earlier read of a batch's uploads put elsewhere. A key can reveal that an adapter's frame is
// another meter's, a frame can be given another time, and a better decoder can refuse what an older one read.
type moves struct {
	// stale are the frames still to be removed, by meter.
	stale []staleFrame
	// dues are those that the batch gives, by meter. They outlast the stale frames.
	dues map[int64][]duevalue.Value
	// heirs are the meters that other meters' frames have gone to.
	heirs map[int64]int64
	// footprints replace the earlier ones once nothing is left to be found by those.
	footprints db.Bulk
}

type staleFrame struct {
	storedFrame
	// atArrival is set if it stood at its upload's arrival, as a frame does that has no time.
	atArrival bool
	// refusedAs is set if the frame stays, in this state, and only its reading goes.
	refusedAs meters.State
	// heir is the meter that its record gives now.
	heir int64
}

func findMoves(ctx context.Context, tx db.Tx, batch *Batch) (*moves, error) {
	earlier := make(map[int64][]byte)
	err := tx.Each(ctx, func(r db.Row) error {
		var upload int64
		var encoded []byte
		err := r.Scan(&upload, &encoded)
		earlier[upload] = encoded
		return err
	}, "SELECT upload_id, footprint FROM upload_footprints WHERE upload_id "+db.InList, batch.uploadIDs())
	if err != nil {
		return nil, err
	}
	m := &moves{footprints: db.Bulk{Table: "upload_footprints", Columns: "upload_id, footprint", Conflict: db.Replacing("upload_id", "footprint")}}
	var shared []staleFrame // with other uploads, perhaps
	for _, job := range batch.Jobs {
		frames, err := framesOfUpload(ctx, tx, job.Upload.ID, earlier[job.Upload.ID])
		if err != nil {
			return nil, err
		}
		kept, stale := job.sortOut(frames)
		m.footprints.Add(job.Upload.ID, job.footprint(kept).Encode())
		m.stale = append(m.stale, stale...)
		if job.supersedes == nil || !job.supersedes.WasAlone {
			shared = append(shared, stale...)
		}
	}
	if len(m.stale) == 0 {
		return m, nil
	}
	slices.SortStableFunc(m.stale, func(a, b staleFrame) int {
		return cmp.Or(cmp.Compare(a.meter, b.meter), cmp.Compare(a.gateway, b.gateway))
	})
	m.dues, m.heirs = batch.duesByMeter(), make(map[int64]int64)
	for _, f := range m.stale {
		if f.heir != f.meter {
			m.heirs[f.meter] = f.heir
		}
	}
	if len(shared) == 0 {
		return m, nil
	}
	return m, requeueOtherGivers(ctx, tx, batch, shared)
}

func (j *Job) footprint(kept []storedFrame) packing.Footprint {
	steps := make(packing.Footprint, 0, len(j.frames))
	for i := range j.frames {
		if frame := &j.frames[i]; frame.received() {
			steps = append(steps, packing.MeterDay{Day: db.DayOf(frame.At.Unix()), Meter: frame.meter})
		}
	}
	for _, frame := range kept {
		steps = append(steps, packing.MeterDay{Day: db.DayOf(frame.at), Meter: frame.meter})
	}
	return steps
}

// sortOut divides an upload's earlier frames. One is stale if its record now gives something else in its place.
// But a reading does not give way to a frame that only lacks a key or a format.
func (j *Job) sortOut(earlier []storedFrame) (kept []storedFrame, stale []staleFrame) {
	if len(earlier) == 0 {
		return nil, nil
	}
	current := make(map[frameKey]meters.State, len(j.frames))
	decided, heirs := make(map[int64]bool, len(j.frames)), make(map[int64]int64, len(j.frames)) // by record
	for i := range j.frames {
		if frame := &j.frames[i]; frame.received() {
			if current[frame.key()] != meters.OK {
				current[frame.key()] = frame.state
			}
			record := int64(frame.Record)
			decided[record] = decided[record] || frame.state == meters.OK || isRefusal(frame.state)
			heirs[record] = frame.meter
		}
	}
	for _, frame := range earlier {
		state, stays := current[frame.frameKey]
		certain, read := decided[frame.record]
		hadReading := frame.state == meters.OK
		readOtherwise := j.supersedes != nil || frame.gateway != j.Upload.GatewayID
		if stays && hadReading && isRefusal(state) || !stays && (readOtherwise || read && (certain || !hadReading)) {
			stale = append(stale, staleFrame{frame, frame.at == j.Upload.Received.Unix(), state, heirs[frame.record]})
		} else {
			kept = append(kept, frame)
		}
	}
	return kept, stale
}

// isRefusal reports whether a state is the decoder's last word on a frame that gives no reading.
func isRefusal(state meters.State) bool {
	return state == meters.Unsupported || state == meters.Malformed || state == meters.Truncated
}

func (b *Batch) duesByMeter() map[int64][]duevalue.Value {
	dues := make(map[int64][]duevalue.Value)
	for _, job := range b.Jobs {
		for i := range job.frames {
			frame := &job.frames[i]
			for _, due := range frame.dues {
				if !slices.Contains(dues[frame.meter], due) {
					dues[frame.meter] = append(dues[frame.meter], due)
				}
			}
		}
	}
	return dues
}

// requeueOtherGivers has the uploads read again that may hold the stale frames too. A frame points into one upload
// alone, so only reading them tells; those that do store it anew.
func requeueOtherGivers(ctx context.Context, tx db.Tx, batch *Batch, stale []staleFrame) error {
	type place struct {
		gateway int64
		packing.MeterDay
	}
	owners := make(map[place]int64) // 0 if there are several
	var gateways, others []int64
	for _, f := range stale {
		if f.refusedAs != "" {
			continue
		}
		at := place{f.gateway, packing.MeterDay{Day: db.DayOf(f.at), Meter: f.meter}}
		if owner, known := owners[at]; !known {
			owners[at] = f.upload
		} else if owner != f.upload {
			owners[at] = 0
		}
		if !slices.Contains(gateways, f.gateway) {
			gateways = append(gateways, f.gateway)
		}
	}
	note := func(upload, gateway int64, step packing.MeterDay) {
		if owner, known := owners[place{gateway, step}]; known && owner != upload {
			others = append(others, upload)
		}
	}
	for _, job := range batch.Jobs {
		for _, step := range job.footprint(nil) {
			note(job.Upload.ID, job.Upload.GatewayID, step)
		}
	}
	candidates := mayShareFrames(batch, gateways)
	err := tx.Each(ctx, func(r db.Row) error {
		var upload, gateway int64
		var encoded []byte
		err := r.Scan(&upload, &gateway, &encoded)
		for day, ids := range packing.MetersByDay(encoded) {
			for _, meter := range ids {
				note(upload, gateway, packing.MeterDay{Day: day, Meter: meter})
			}
		}
		return err
	}, "SELECT id, gateway_id, footprint FROM uploads JOIN upload_footprints ON upload_id = id"+candidates.Where(), candidates.Args...)
	if err != nil || len(others) == 0 {
		return err
	}
	slices.Sort(others)
	uploaddb.Requeue(tx, "id "+db.InList, slices.Compact(others))
	return nil
}

// mayShareFrames selects the other uploads that may hold some of a batch's frames, which the given gateways heard.
// A network server has millions, but two bridges that hear one telegram send it within a day of each other.
func mayShareFrames(batch *Batch, gateways []int64) (c db.Conditions) {
	own := batch.uploadIDs()
	c.And("NOT id "+db.InList, own)
	if slices.ContainsFunc(batch.Jobs, func(job *Job) bool { return job.Upload.Kind != uploaddb.KindUplink }) {
		c.And("gateway_id "+db.InList, gateways)
		return c
	}
	const ofBatch = " FROM uplinks WHERE upload_id " + db.InList + ")"
	c.And("id IN (SELECT upload_id FROM uplinks WHERE sent_at BETWEEN (SELECT MIN(sent_at) - ?"+ofBatch+" AND (SELECT MAX(sent_at) + ?"+ofBatch+")",
		db.SecondsPerDay, own, db.SecondsPerDay, own)
	return c
}

// removeSome removes the next stale frames, with the readings that no other frame stands for.
func removeSome(ctx context.Context, tx db.Tx, m *moves) (more bool, err error) {
	some, hearings := m.next()
	around := make(surroundings)
	for _, f := range some {
		around.add(f.meter, f.at, 2*SameTelegramWithin)
	}
	history, err := loadHistory(ctx, tx, around, 0)
	if err != nil {
		return false, err
	}
	var withdrawn []storedReading
	for _, f := range some {
		for _, orphan := range history.remove(f) {
			if f.atArrival && orphan.suspectTime {
				continue // it was undated, so nobody has billed from it
			}
			if err := retractDueValues(ctx, tx, &orphan, m.dues[f.meter]); err != nil {
				return false, err
			}
			withdrawn = append(withdrawn, orphan)
		}
	}
	if err := history.save(ctx, tx); err != nil {
		return false, err
	}
	for _, hearing := range hearings {
		if err := restate(ctx, tx, hearing.meter, hearing.gateway, m.heirs[hearing.meter]); err != nil {
			return false, err
		}
	}
	return len(m.stale) > 0, noteWithdrawn(ctx, tx, withdrawn)
}

// next takes one step's frames off the list, and says whose they are.
func (m *moves) next() (some []staleFrame, hearings []hearingKey) {
	n := 0
	for ; n < min(len(m.stale), removalsPerStep) && len(hearings) < restatementsPerStep; n++ {
		hearings = slices.Compact(append(hearings, hearingKey{m.stale[n].gateway, m.stale[n].meter}))
	}
	some, m.stale = m.stale[:n], m.stale[n:]
	return some, hearings
}
