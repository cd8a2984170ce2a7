package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"amrftp/internal/db"
	"amrftp/internal/plural"
	"amrftp/internal/report"
)

type periodDoubledCommand struct {
	countingFlags
	formatFlag
}

func (c *periodDoubledCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withPeriod(ctx, con, site, func(store *db.DB, _ report.PeriodQuery, p report.Period) error {
		found, err := report.OverDouble(ctx, store, p)
		if err != nil {
			return err
		}
		document := found.Document()
		return c.print(con, document, func(w io.Writer) {
			fmt.Fprintf(w, "%s: %d of %s over double; %d more without an earlier year.\n", p, len(found.Rows), plural.Count(found.Compared, "water row"), found.NoHistory)
			if len(found.Rows) > 0 {
				fmt.Fprintln(w, "\nPOINT\tMETER\tCUSTOMER\tUSED\tAVERAGE\tUNIT\tYEARS")
			}
			for _, r := range document.Items {
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\t%d\n", cmp.Or(r.Point, "-"), r.Meter, cmp.Or(r.Customer, "-"), r.Consumption, r.Average, r.Unit, r.Years)
			}
		})
	})
}
