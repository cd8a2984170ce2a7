// Package ingest is the pipeline: it takes queued uploads from the store, decodes them, and stores what they say.
package ingest

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/filekeys"
	"amrftp/internal/follow"
	"amrftp/internal/message"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
)

const (
	// idlePoll is how soon a server notices what another process has queued.
	idlePoll = 200 * time.Millisecond
	// failurePause is the wait before trying again while the store is unavailable.
	failurePause = time.Second
	// framesPerBatch ends a batch early if its files unpack to much more than their size suggests.
	framesPerBatch = 17_000
)

// Worker works on the queue. It serves one goroutine at a time.
type Worker struct {
	*opener
	log *slog.Logger

	decoder *decoder // nil when it must be made anew
	// suspects counts the uploads still to be taken one by one, after a batch of them failed.
	suspects int
}

// NewWorker returns a worker. It starts nothing.
func NewWorker(store *db.DB, log *slog.Logger) *Worker {
	return &Worker{opener: newOpener(store), log: log}
}

// Run works until ctx ends, beginning with whatever an earlier run left. It outlasts failures of the store.
func (w *Worker) Run(ctx context.Context) {
	for ctx.Err() == nil {
		err := w.lead(ctx, w.workForever)
		if err != nil && ctx.Err() == nil {
			w.log.Error("decoding is held up and will be tried again", "error", err)
			sleep(ctx, failurePause, nil)
		}
		sleep(ctx, idlePoll, nil)
	}
}

func (w *Worker) workForever(ctx context.Context) error {
	for {
		if err := w.drain(ctx); err != nil {
			return err
		}
		sleep(ctx, idlePoll, w.store.WorkArrived())
	}
}

// Finish returns once no work is pending, and an upgrade is over. It does the work itself, unless a running server is at it.
func (w *Worker) Finish(ctx context.Context) error {
	for {
		if err := w.lead(ctx, w.drain); err != nil {
			return err
		}
		pending, err := uploaddb.Pending(ctx, w.store)
		if err != nil {
			return err
		}
		if upgrading, err := Upgrading(ctx, w.store); err != nil || pending == 0 && !upgrading {
			return err
		}
		sleep(ctx, idlePoll/4, nil)
	}
}

// lead runs work if this process may work on the queue.
func (w *Worker) lead(ctx context.Context, work func(context.Context) error) error {
	resign, ok, err := w.store.Lead()
	if err != nil || !ok {
		return err
	}
	defer resign()
	if err := w.beginUpgrade(ctx); err != nil {
		return err
	}
	return work(ctx)
}

func (w *Worker) drain(ctx context.Context) error {
	for {
		woke, err := readingdb.RequeueWaiting(ctx, w.store)
		if err != nil {
			return err
		}
		worked, err := w.step(ctx)
		if err != nil {
			return err
		}
		if !woke && !worked {
			return readingdb.FinishUpgrade(ctx, w.store, revision)
		}
	}
}

// step reads one batch and reports whether there was one.
func (w *Worker) step(ctx context.Context) (bool, error) {
	batch, err := readingdb.Claim(ctx, w.store)
	if err != nil {
		return false, err
	}
	defer batch.Release()
	if len(batch.Jobs) == 0 {
		return false, nil
	}
	if w.suspects > 0 {
		w.suspects--
		batch.Jobs = batch.Jobs[:1]
	}

	err = w.read(ctx, batch)
	if err == nil {
		return true, nil
	}
	w.decoder = nil // it may have learnt formats that were not stored
	switch {
	case ctx.Err() != nil, errors.Is(err, db.ErrUnavailable):
		return false, err
	case len(batch.Jobs) > 1:
		w.suspects = len(batch.Jobs)
		return true, nil
	}
	return true, w.giveUp(ctx, batch, err)
}

// giveUp takes an upload that fails by itself off the queue, so that it cannot block the others.
func (w *Worker) giveUp(ctx context.Context, batch *readingdb.Batch, cause error) error {
	job := batch.Jobs[0]
	w.log.Error("an upload could not be read; it is kept, and replay tries it again",
		"upload", job.Upload.ID, "name", job.Upload.Name, "error", cause)
	job.Discard()
	job.Upload.Outcome = uploaddb.Outcome{State: uploaddb.Unreadable}
	uploaddb.SetMessage(&job.Upload, message.UploadFailed(message.Of(cause)))
	return readingdb.Commit(ctx, w.store, batch, follow.Job)
}

func (w *Worker) read(ctx context.Context, batch *readingdb.Batch) (err error) {
	defer func() {
		// A crash would recur at every start, and stop all gateways' uploads for the sake of one.
		if cause := recover(); cause != nil {
			w.log.Error("panic while reading uploads", "cause", cause, "stack", string(debug.Stack()))
			err = message.UploadPanic(fmt.Sprint(cause)).Err()
		}
	}()

	if offered, err := w.offerAgain(ctx, batch); offered || err != nil {
		return err // what can be read comes with the next batch
	}
	var opened []*contents
	frames := 0
	for len(opened) < len(batch.Jobs) && frames < framesPerBatch {
		job := batch.Jobs[len(opened)]
		c, err := w.open(ctx, job.Upload, job.Content)
		if err != nil {
			return err
		}
		opened, frames = append(opened, c), frames+len(c.Frames)+len(c.Refused)
	}
	batch.Jobs = batch.Jobs[:len(opened)]

	if w.decoder == nil || w.decoder.secretsVersion != batch.Knowledge {
		if w.decoder, err = newDecoder(ctx, w.store, batch.Knowledge); err != nil {
			return err
		}
	}
	if err := w.supersede(ctx, batch, opened); err != nil {
		return err
	}
	if err := w.decodeAll(ctx, batch, opened, frames); err != nil {
		return err
	}
	for i, job := range batch.Jobs {
		if err := filekeys.Weigh(ctx, w.store, job.Upload.GatewayID, opened[i].Contents, w.decoder.decode, w.decoder.keys.shared); err != nil {
			return err
		}
	}
	batch.FittedKeys = w.decoder.keys.newlyFitted()
	if err := w.judgeClocks(ctx, batch, opened); err != nil {
		return err
	}
	for i, job := range batch.Jobs {
		c := opened[i]
		job.Upload.Outcome, job.Report, job.Log = c.outcome(), (*gatewaydb.Report)(c.Report), c.Log
		uploaddb.SetMessage(&job.Upload, c.detail())
	}
	if err := w.decoder.saveFormats(ctx); err != nil {
		return err
	}
	err = readingdb.Commit(ctx, w.store, batch, func(ctx context.Context, tx db.Tx, job *readingdb.Job) error {
		switch c := opened[slices.Index(batch.Jobs, job)]; {
		case c.Health != nil:
			return follow.Health(tx, job.Upload, *c.Health)
		case c.Device != nil:
			return saveDevice(ctx, tx, c.Device)
		}
		return follow.Job(ctx, tx, job)
	})
	if err == nil {
		w.countFrames(opened)
	}
	return err
}

// sleep waits for d, or less if ctx ends or wake signals.
func sleep(ctx context.Context, d time.Duration, wake <-chan struct{}) {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	case <-wake:
	}
}
