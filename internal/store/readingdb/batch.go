package readingdb

import (
	"context"
	"slices"

	"amrftp/gatewaycfg"
	"amrftp/internal/clocks"
	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/uploaddb"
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
	Upload  uploaddb.Upload
	Content []byte
	Report  *gatewaydb.Report
	Log     []gatewaycfg.LogEntry

	batch  *Batch
	ticket int64
	frames []derivedFrame
	// supersedes and former are set by Supersede.
	supersedes *Supersession
	former     []derivedFrame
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

	// regulars are the ids of some meters, if RecallRegulars has been called.
	regulars map[meterIdentity]int64
	packer   packing.Packer
	release  func()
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

// Claim takes the next batch, new uploads before those to be read again. It has no jobs if there is nothing to take.
// The caller must release it.
func Claim(ctx context.Context, d *db.DB) (*Batch, error) {
	// Read before the keys are, so that Commit can tell whether one came in between.
	secretsVersion, err := counterdb.SecretsAndFormats.Read(ctx, d)
	if err != nil {
		return nil, err
	}
	// An upload is not read again while more of its meters may be about to ask for that.
	head, err := db.Collect(ctx, d, db.ScanValue[int64], `SELECT upload_id FROM queue
		WHERE again <= (NOT EXISTS (SELECT 1 FROM waits WHERE due)) ORDER BY again, upload_id LIMIT ?`, claimWindow)
	if err != nil {
		return nil, err
	}
	batch := &Batch{Knowledge: secretsVersion, release: func() {}}
	if len(head) == 0 {
		return batch, nil
	}
	reserved, release, err := d.Reserve(ctx, head, batchUploads)
	if err != nil {
		return nil, err
	}
	batch.release = release
	if err := loadJobs(ctx, d, batch, reserved); err != nil {
		release()
		return nil, err
	}
	return batch, nil
}

func loadJobs(ctx context.Context, d db.Reader, batch *Batch, uploads []int64) error {
	// Tickets are read before contents, so that an upload that grows meanwhile stays queued.
	entries, err := uploaddb.QueueEntries(ctx, d, uploads)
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
		if size += entry.Size; size > batchBytes && len(batch.Jobs) > 0 {
			break
		}
		jobs[upload] = &Job{Upload: uploaddb.Upload{ID: upload}, batch: batch, ticket: entry.Ticket}
		batch.Jobs = append(batch.Jobs, jobs[upload])
	}
	found, err := db.Collect(ctx, d, uploaddb.Scan, uploaddb.Select+" WHERE id "+db.InList, batch.uploadIDs())
	if err != nil {
		return err
	}
	for _, upload := range found {
		jobs[upload.ID].Upload = upload
	}
	err = d.Each(ctx, func(r db.Row) error {
		var upload int64
		var content []byte
		if err := r.Scan(&upload, &content); err != nil {
			return err
		}
		jobs[upload].Content = content
		delete(jobs, upload)
		return nil
	}, "SELECT upload_id, content FROM upload_contents WHERE upload_id "+db.InList, batch.uploadIDs())
	// What is left was settled by another worker meanwhile, and then dropped by retention.
	batch.Jobs = slices.DeleteFunc(batch.Jobs, func(job *Job) bool { return jobs[job.Upload.ID] != nil })
	return err
}
