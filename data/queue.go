package data

import (
	"context"
	"slices"

	"amrftp/gatewaycfg"
	"amrftp/internal/clocks"
)

const (
	// A batch is about 16,000 frames, so that its steps can share a sync and the pages that they all change.
	batchBytes   = 1200 << 10
	batchUploads = 128
	// claimWindow is how far into the queue a node looks for uploads that no other node has taken.
	claimWindow = 8 * batchUploads
)

// Job is an upload to read. The reader calls Add for each frame, and sets the upload's Outcome,
// and Report or Log if it holds one.
type Job struct {
	Upload  Upload
	Content []byte
	Report  *Report
	Log     []gatewaycfg.LogEntry

	batch  *Batch
	ticket int64
	frames []derivedFrame
	// refused counts frames of meters for which the account had no room.
	refused int
	clock   clocks.Finding
	// revisits are the earlier uploads whose times this one may change.
	revisits []int64
}

// Batch is some jobs from the head of the queue. Jobs may be shortened: the rest stay queued.
type Batch struct {
	Jobs []*Job
	// Knowledge changes whenever a key, an IV or a format is added.
	Knowledge int64
	// FittedKeys are the ids of the meter keys that decrypted a frame for the first time.
	FittedKeys []int64

	packer  packer
	release func()
}

// Release lets other nodes take what is left of the batch.
func (b *Batch) Release() { b.release() }

func (b *Batch) uploadIDs() []int64 {
	ids := make([]int64, len(b.Jobs))
	for i, job := range b.Jobs {
		ids[i] = job.Upload.ID
	}
	return ids
}

// Lead asks for the right to work on the queue. On SQLite one process has it at a time, on PostgreSQL all do.
func (s *Store) Lead() (resign func(), ok bool, err error) { return s.engine.lead() }

// WorkArrived signals when this Store has queued an upload. Other changes, and other processes, must be polled for.
func (s *Store) WorkArrived() <-chan struct{} { return s.arrived }

func (s *Store) announceWork() {
	select {
	case s.arrived <- struct{}{}:
	default:
	}
}

// Pending returns Counts.Pending alone.
func (s *Store) Pending(ctx context.Context) (int64, error) {
	return scanValue[int64](s.reader.row(ctx, "SELECT "+pendingWork))
}

type queueEntry struct{ ticket, size int64 }

// queueEntries returns those of the given uploads that are queued.
func queueEntries(ctx context.Context, d db, uploads []int64) (map[int64]queueEntry, error) {
	entries := make(map[int64]queueEntry, len(uploads))
	return entries, d.each(ctx, func(r row) error {
		var upload int64
		var entry queueEntry
		err := r.Scan(&upload, &entry.ticket, &entry.size)
		entries[upload] = entry
		return err
	}, "SELECT upload_id, ticket, (SELECT size FROM uploads WHERE id = upload_id) FROM queue WHERE upload_id "+inList, uploads)
}

// Claim takes the next batch, new uploads before those to be read again. It has no jobs if there is nothing to take.
// The caller must release it.
func (s *Store) Claim(ctx context.Context) (*Batch, error) {
	// Read before the keys are, so that Commit can tell whether one came in between.
	knowledge, err := knowledgeCounter.read(ctx, s.reader)
	if err != nil {
		return nil, err
	}
	// An upload is not read again while more of its meters may be about to ask for that.
	head, err := collect(ctx, s.reader, scanValue[int64], `SELECT upload_id FROM queue
		WHERE again <= (NOT EXISTS (SELECT 1 FROM waits WHERE due)) ORDER BY again, upload_id LIMIT ?`, claimWindow)
	if err != nil {
		return nil, err
	}
	batch := &Batch{Knowledge: knowledge, release: func() {}}
	if len(head) == 0 {
		return batch, nil
	}
	reserved, release, err := s.engine.reserve(ctx, head, batchUploads)
	if err != nil {
		return nil, err
	}
	batch.release = release
	if err := s.loadJobs(ctx, batch, reserved); err != nil {
		release()
		return nil, err
	}
	return batch, nil
}

func (s *Store) loadJobs(ctx context.Context, batch *Batch, uploads []int64) error {
	// Tickets are read before contents, so that an upload that grows meanwhile stays queued.
	entries, err := queueEntries(ctx, s.reader, uploads)
	if err != nil {
		return err
	}
	jobs := make(map[int64]*Job, len(uploads))
	var size int64
	for _, upload := range uploads {
		entry, queued := entries[upload]
		if !queued {
			continue
		}
		if size += entry.size; size > batchBytes && len(batch.Jobs) > 0 {
			break
		}
		jobs[upload] = &Job{Upload: Upload{ID: upload}, batch: batch, ticket: entry.ticket}
		batch.Jobs = append(batch.Jobs, jobs[upload])
	}
	found, err := collect(ctx, s.reader, scanUpload, selectUploads+" WHERE id "+inList, batch.uploadIDs())
	if err != nil {
		return err
	}
	for _, upload := range found {
		jobs[upload.ID].Upload = upload
	}
	err = s.reader.each(ctx, func(r row) error {
		var upload int64
		var content []byte
		if err := r.Scan(&upload, &content); err != nil {
			return err
		}
		jobs[upload].Content = content
		delete(jobs, upload)
		return nil
	}, "SELECT upload_id, content FROM upload_contents WHERE upload_id "+inList, batch.uploadIDs())
	// What is left was settled by another worker meanwhile, and then dropped by retention.
	batch.Jobs = slices.DeleteFunc(batch.Jobs, func(job *Job) bool { return jobs[job.Upload.ID] != nil })
	return err
}

// requeue queues the readable uploads that meet a condition, behind all new ones.
func requeue(ctx context.Context, tx db, condition string, args ...any) error {
	return tx.exec(ctx, `INSERT INTO queue (upload_id, again) SELECT id, TRUE FROM uploads
		WHERE (`+condition+`) AND state NOT IN (?, ?)
		ON CONFLICT (upload_id) DO UPDATE SET ticket = queue.ticket + 1`, append(args, UploadSetAside, UploadKept)...)
}

// wakeUploads queues the uploads that wait for what has just come: one gateway's, or with 0 everyone's.
func wakeUploads(ctx context.Context, tx db, awaits Awaits, gateway int64) error {
	knowledgeCounter.add(tx, 1)
	also := awaits
	if awaits == AwaitsIV {
		also = AwaitsIVProof
	}
	const waiting = "awaits <> '' AND awaits IN (?, ?)" // the first half selects the index
	if gateway == 0 {
		return requeue(ctx, tx, waiting, awaits, also)
	}
	return requeue(ctx, tx, waiting+" AND gateway_id = ?", awaits, also, gateway)
}

// Replay queues every upload to be read again.
func (s *Store) Replay(ctx context.Context) error {
	if err := s.requeueAll(ctx); err != nil {
		return err
	}
	return s.write(ctx, func(ctx context.Context, tx db) error { return audit(ctx, tx, "replay", "", "") })
}

func (s *Store) requeueAll(ctx context.Context) error {
	const step = 20_000 // uploads in one transaction
	last, err := scanValue[int64](s.reader.row(ctx, "SELECT COALESCE(MAX(id), 0) FROM uploads"))
	for first := int64(1); first <= last && err == nil; first += step {
		err = s.writeBatch(ctx, func(ctx context.Context, tx db) error {
			return requeue(ctx, tx, "id >= ? AND id < ?", first, first+step)
		})
	}
	return err
}
