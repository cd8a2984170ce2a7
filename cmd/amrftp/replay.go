package main

import (
	"context"
	"fmt"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/plural"
	"amrftp/internal/store/statusdb"
)

type replayCommand struct{}

func (replayCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		before, err := statusdb.Totals(ctx, store)
		if err != nil {
			return err
		}
		if err := app.Replay(ctx, store); err != nil {
			return err
		}
		if err := site.finishDecoding(ctx, con, store); err != nil {
			return err
		}
		after, err := statusdb.Totals(ctx, store)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(con.out, "Read the uploads again: %s before, %d now.\n", plural.Count(before.Readings, "reading"), after.Readings)
		return err
	})
}
