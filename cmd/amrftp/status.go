package main

import (
	"context"
	"fmt"
	"io"

	"amrftp/internal/db"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/statusdb"
)

type statusCommand struct{ formatFlag }

func (c *statusCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		counts, err := statusdb.Totals(ctx, store)
		if err != nil {
			return err
		}
		status := struct {
			statusdb.Counts
			// ToConvert is the frames and readings that still have the form of an older release.
			ToConvert int64 `json:"to_convert,omitempty"`
		}{Counts: counts}
		if status.ToConvert, err = readingdb.LooseRows(ctx, store); err != nil {
			return err
		}
		return c.print(con, status, func(w io.Writer) {
			fmt.Fprintf(w, "gateways\t%d\nmeters\t%d\nuploads\t%d\nframes\t%d\nreadings\t%d\npending\t%d\n",
				counts.Gateways, counts.Meters, counts.Uploads, counts.Frames, counts.Readings, counts.Pending)
			if status.ToConvert > 0 {
				fmt.Fprintf(w, "to convert\t%d\n", status.ToConvert)
			}
		})
	})
}
