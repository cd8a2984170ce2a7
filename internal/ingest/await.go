package ingest

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/uploaddb"
)

// AwaitDecoder is AwaitUpgrade that also lets the waiting uploads be read. It gives up on those after some minutes,
// since a busy server's queue may never be empty.
func AwaitDecoder(ctx context.Context, store *db.DB) error {
	const patience = 10 * time.Minute
	err := AwaitUpgrade(ctx, store)
	for began := time.Now(); err == nil && time.Since(began) < patience; sleep(ctx, idlePoll, nil) {
		if pending, err := uploaddb.Pending(ctx, store); err != nil || pending == 0 {
			return err
		}
	}
	return err
}
