package ingest

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/inbox"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// readingRevision is raised when a release takes uploads apart, or judges their times, better than the one before.
const readingRevision = 1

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
	if err := inbox.RelabelKept(ctx, w.store, LabelByContent); err != nil {
		return err
	}
	return readingdb.FinishUpgrade(ctx, w.store, revision)
}
