package main

import (
	"context"
	"fmt"
	"io"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/keyfile"
	"amrftp/internal/pointlist"
	"amrftp/internal/points"
)

type pointImportCommand struct {
	File    string         `arg:"" help:"The list as CSV or XLSX, or - for standard input."`
	Columns []keyfile.Role `placeholder:"ROLE" help:"What the columns hold, from the left: id, point, building, flat, customer, address, since, first_value, role, customer_since, manufacturer, name or ignore."`
	DryRun  bool           `help:"Show how the file is read and what would change, but store nothing."`
	Verbose bool           `help:"List every change and every problem."`
	formatFlag
}

func (c *pointImportCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		content, err := readList(con, c.File)
		if err != nil {
			return err
		}
		list, err := parseList(ctx, con, store, c.File, content, keyfile.Options{Points: true, Columns: c.Columns})
		if err != nil {
			return err
		}
		if c.DryRun {
			printPreview(con.err, list.Preview)
		}
		result, err := app.ImportPoints(ctx, store, list, c.DryRun)
		if err != nil {
			return err
		}
		if err := c.print(con, result, func(w io.Writer) { c.printResult(w, result) }); err != nil {
			return err
		}
		return reportProblems(con, c.File, result.Problems, c.Verbose)
	})
}

func (c *pointImportCommand) printResult(w io.Writer, r pointlist.Result) {
	printSome := func(count int, line func(i int) string) {
		for i := range count {
			if i == mostLines && !c.Verbose {
				fmt.Fprintf(w, "and %d more; --verbose lists them\n", count-i)
				return
			}
			fmt.Fprintln(w, line(i))
		}
	}
	for _, changes := range [][]pointlist.Change{r.Additions(), r.Updates()} {
		printSome(len(changes), func(i int) string {
			change := changes[i]
			return fmt.Sprintf("%s: meter %s: %s: %s", change.Place(), change.Meter, change.Action.Describe(), points.Describe(change.Differences))
		})
	}
	printSome(len(r.Outdated), func(i int) string { return r.Outdated[i].String() })
	for _, note := range r.Notes {
		fmt.Fprintln(w, note)
	}
	if fmt.Fprintf(w, "%s.\n", r.Summary()); r.DryRun {
		fmt.Fprintln(w, "This was a dry run: nothing was stored.")
	}
}
