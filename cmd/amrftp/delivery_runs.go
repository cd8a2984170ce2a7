package main

import (
	"context"
	"fmt"
	"io"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/delivery"
)

type deliveryRunCommand struct {
	deliveryName
	formatFlag
}

func (c *deliveryRunCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.send(ctx, con, site, app.RunDelivery)
}

func (c *deliveryRunCommand) send(ctx context.Context, con console, site *installation, send func(context.Context, *db.DB, string) (delivery.RunDocument, error)) error {
	return site.withCorrectedStore(ctx, con, func(store *db.DB) error {
		run, err := send(ctx, store, c.Name)
		if err != nil {
			return err
		}
		return c.print(con, run, func(w io.Writer) { fmt.Fprintln(w, run.SentSentence()) })
	})
}

type runNumber struct {
	ID int64 `arg:"" name:"run" help:"The run's number. See delivery runs."`
}

type deliveryResendCommand struct {
	deliveryRunCommand
	runNumber
}

func (c *deliveryResendCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.send(ctx, con, site, func(ctx context.Context, store *db.DB, name string) (delivery.RunDocument, error) {
		return app.ResendRun(ctx, store, name, c.ID)
	})
}

type deliveryCancelCommand struct {
	deliveryName
	runNumber
}

func (c *deliveryCancelCommand) Run(ctx context.Context, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error { return app.CancelRun(ctx, store, c.Name, c.ID) })
}

type deliveryRunsCommand struct {
	deliveryName
	Limit uint16 `default:"100" placeholder:"N" help:"List at most this many (default: ${default})."`
	formatFlag
}

func (c *deliveryRunsCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		runs, err := delivery.Runs(ctx, store, c.Name, 0, int(c.Limit))
		if err != nil {
			return err
		}
		return c.print(con, runs, func(w io.Writer) {
			fmt.Fprintln(w, "RUN\tDATES\tOUTCOME\tROWS\tOPEN\tTRIED\tFILE\tFAILURE")
			for _, r := range runs {
				counts := "-\t-"
				if r.Counts != nil {
					counts = fmt.Sprintf("%d\t%d", r.Rows, r.OpenRows)
				}
				fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\t%s\t%s\n", r.ID, r.Dates(), r.Outcome, counts, shownTime(r.Tried), r.File, r.Failure)
			}
		})
	})
}
