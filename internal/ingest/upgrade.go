package ingest

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/inbox"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// readingRevision is raised when a release knows more uploads, takes them apart or judges their times better than the one before.
const readingRevision = 2

// revision rises with whatever can change what a stored upload gives. All uploads are then read again.
const revision = meters.Revision + readingRevision

// Upgrading reports whether readings that an older release stored may still be wrong. A worker corrects them.
func Upgrading(ctx context.Context, store *db.DB) (bool, error) {
	return readingdb.Upgrading(ctx, store, revision)
}

// AwaitUpgrade returns once [Upgrading] is false, or ctx ends. It does none of the work.
func AwaitUpgrade(ctx context.Context, store *db.DB) error {
	for {
		if upgrading, err := Upgrading(ctx, store); err != nil || !upgrading {
			return err
		}
		sleep(ctx, idlePoll/4, nil)
	}
}

// beginUpgrade queues what an older release has stored. With nothing to queue, the upgrade is over at once.
func (w *Worker) beginUpgrade(ctx context.Context) error {
	if err := readingdb.NoteDecoderRevision(ctx, w.store, revision); err != nil {
		return err
	}
	return readingdb.FinishUpgrade(ctx, w.store, revision)
}

// offerAgain asks the sources about those of a batch's uploads that none has known so far, and reports whether any is to be
// relabelled. A log that is read again counts too: any text with a telegram in it passes for one, even a gateway's file.
func (w *Worker) offerAgain(ctx context.Context, batch *readingdb.Batch) (bool, error) {
	var unknown []inbox.Reconsidered
	for _, job := range batch.Jobs {
		isOldLog := job.Upload.Kind == uploaddb.KindTelegramLog && job.Upload.State != uploaddb.Queued
		if job.Upload.Kind != uploaddb.KindUnknown && !isOldLog {
			continue
		}
		nameless := importSource
		if id := job.Upload.AccountID; id != 0 {
			account, err := accountdb.ByID(ctx, w.store, id)
			if err != nil {
				return false, err
			}
			nameless = LogSource(account)
		}
		if label := labelOf(w.sources, job.Upload.Name, job.Content, nameless); !isOldLog || uploaddb.IsOtherMake(label.Source) {
			unknown = append(unknown, inbox.Reconsidered{Upload: job.Upload, Content: job.Content, Label: label})
		}
	}
	if unknown == nil {
		return false, nil
	}
	return true, inbox.Relabel(ctx, w.store, unknown)
}
