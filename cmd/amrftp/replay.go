package main

import (
	"context"
	"fmt"

	"amrftp/data"
	"amrftp/internal/plural"
)

type replayCommand struct{}

func (replayCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *data.Store) error {
		before, err := store.Counts(ctx)
		if err != nil {
			return err
		}
		if err := store.Replay(ctx); err != nil {
			return err
		}
		if err := site.finishDecoding(ctx, con, store); err != nil {
			return err
		}
		after, err := store.Counts(ctx)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(con.out, "Read the uploads again: %s before, %d now.\n", plural.Count(before.Readings, "reading"), after.Readings)
		return err
	})
}
