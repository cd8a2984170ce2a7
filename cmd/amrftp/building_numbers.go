package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"amrftp/internal/app"
	"amrftp/internal/arge"
	"amrftp/internal/db"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
)

type buildingNumbersCommand struct {
	buildingArgument
	formatFlag
}

func (c *buildingNumbersCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withBuilding(ctx, site, func(store *db.DB, building pointdb.Building) error {
		numbers, err := report.AllArgeNumbers(ctx, store, building)
		if err != nil {
			return err
		}
		return c.print(con, numbers, func(w io.Writer) {
			line := func(kind string, e arge.Entry) {
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", kind, e.Name, cmp.Or(e.Number, "-"), e.Problem)
			}
			fmt.Fprintln(w, "KIND\tNAME\tNUMBER\tPROBLEM")
			line("building", numbers.Entry)
			for _, flat := range numbers.Flats {
				line("flat", flat)
			}
		})
	})
}

type buildingSetNumberCommand struct {
	buildingArgument
	Number string  `arg:"" help:"Up to 9 characters for a building, and 4 for a flat. With \"\" the name counts again."`
	Flat   *string `placeholder:"NAME" help:"The flat that gets the number. Without this, the building does."`
}

func (c *buildingSetNumberCommand) Run(ctx context.Context, site *installation) error {
	change := arge.Change{Number: c.Number}
	if c.Flat != nil {
		if change.Flat = *c.Flat; change.Flat == "" {
			return errors.New("--flat is empty: name the flat, or leave it out to number the building")
		}
	}
	return c.withBuilding(ctx, site, func(store *db.DB, b pointdb.Building) error { return app.SetArgeNumbers(ctx, store, b.ID, change) })
}
