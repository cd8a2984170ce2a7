package ingest

import (
	"context"

	"amrftp/data"
	"amrftp/meters"
)

// readingRevision is raised when a release takes uploads apart, or judges their times, better than the one before.
const readingRevision = 1

// revision rises with whatever can change what a stored upload gives. All uploads are then read again.
const revision = meters.Revision + readingRevision

// Upgrading reports whether readings that an older release stored may still be wrong. A worker corrects them.
func Upgrading(ctx context.Context, store *data.Store) (bool, error) {
	return store.Upgrading(ctx, revision)
}

// AwaitUpgrade returns once [Upgrading] is false, or ctx ends. It does none of the work.
func AwaitUpgrade(ctx context.Context, store *data.Store) error {
	for {
		if upgrading, err := Upgrading(ctx, store); err != nil || !upgrading {
			return err
		}
		sleep(ctx, idlePoll/4, nil)
	}
}

// beginUpgrade queues what an older release has stored. With nothing to queue, the upgrade is over at once.
func (w *Worker) beginUpgrade(ctx context.Context) error {
	if err := w.store.NoteDecoderRevision(ctx, revision); err != nil {
		return err
	}
	if err := w.store.RelabelKept(ctx, LabelByContent); err != nil {
		return err
	}
	return w.store.FinishUpgrade(ctx, revision)
}
