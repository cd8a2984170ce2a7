package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"sync"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/keyfile"
	"amrftp/internal/keyimport"
	"amrftp/internal/plural"
)

// mostLines keeps a list that is wrong throughout from burying the summary.
const mostLines = 50

type keyCommands struct {
	Import keyImportCommand `cmd:"" help:"Import meter keys, names and metering points from CSV, TSV, XLSX, JSON, KEM or wmbusmeters files."`
}

type keyImportCommand struct {
	File          string         `arg:"" help:"The supplier's list, a folder of such files, or - for standard input."`
	Password      string         `placeholder:"TEXT" xor:"password" help:"The password of a KEM file."`
	PasswordStdin bool           `xor:"password" help:"Read that password from standard input."`
	Columns       []keyfile.Role `placeholder:"ROLE" help:"What the columns hold, from the left: id, key, index, manufacturer, name, point, customer, address or ignore."`
	DryRun        bool           `help:"Show how the file is read and try its keys, but store nothing."`
	Verbose       bool           `help:"List every key and every problem."`
	formatFlag
}

func (c *keyImportCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		result, err := c.take(ctx, con, store)
		if err != nil {
			return err
		}
		if err := c.print(con, result, func(w io.Writer) { c.printResult(w, result) }); err != nil {
			return err
		}
		if !c.DryRun {
			err = site.catchUp(ctx, con, store)
		}
		return errors.Join(err, reportProblems(con, c.File, result.Problems, c.Verbose))
	})
}

func (c *keyImportCommand) take(ctx context.Context, con console, store *db.DB) (keyimport.Result, error) {
	// A long list is in memory whole, and the heap would otherwise grow to twice that.
	pacing, stop := context.WithCancel(ctx)
	var pacer sync.WaitGroup
	pacer.Go(func() { paceCollector(pacing) })
	defer pacer.Wait()
	defer stop()

	options := keyfile.Options{Password: c.Password, Columns: c.Columns}
	content, err := readList(con, c.File)
	if err == nil && c.PasswordStdin {
		options.Password, err = readPassword(con)
	}
	if err != nil {
		return keyimport.Result{}, err
	}
	list, err := parseList(ctx, con, store, c.File, content, options)
	switch {
	case errors.Is(err, keyfile.ErrPasswordNeeded):
		return keyimport.Result{}, fmt.Errorf("%w: give it with --password or --password-stdin", err)
	case err != nil:
		return keyimport.Result{}, err
	case c.DryRun:
		printPreview(con.err, list.Preview)
	}
	return app.ImportKeys(ctx, store, list, c.DryRun)
}

// parseList shows the columns if they are in doubt, and says how to answer.
func parseList(ctx context.Context, con console, store *db.DB, path string, content []byte, options keyfile.Options) (*keyfile.List, error) {
	list, err := keyimport.Read(ctx, store, filepath.Base(path), content, options)
	if !errors.Is(err, keyfile.ErrColumns) {
		return list, err
	}
	printPreview(con.err, list.Preview)
	if doubt, ok := errors.AsType[*keyfile.DoubtError](err); ok {
		return nil, fmt.Errorf("%w\nAnswer with %s", err, doubt.Suggest("--columns "))
	}
	return nil, fmt.Errorf("%w\nSay what the columns hold, from the left, as in --columns %s", err, options.ExampleColumns())
}

func printPreview(w io.Writer, preview *keyfile.Preview) {
	if preview == nil {
		return
	}
	_ = formatFlag{}.print(console{out: w}, nil, func(w io.Writer) { // a hint on stderr may fail
		fmt.Fprintln(w, "COLUMN\tHEADING\tFIRST ROW\tREAD AS")
		for i, column := range preview.Columns {
			first := ""
			if len(preview.Rows) > 0 {
				first = preview.Rows[0].Cells[i]
			}
			fmt.Fprintf(w, "%d\t%q\t%q\t%s\n", i+1, column.Heading, first, column.Role)
		}
	})
}

func (c *keyImportCommand) printResult(w io.Writer, r keyimport.Result) {
	fmt.Fprintf(w, "%s, %d new: %d fit, %d do not fit, %d cannot be tried yet.\n", plural.Count(len(r.Keys), "key"), r.New, r.Fit, r.DoNotFit, r.Untried)
	if r.Named+r.PointsAdded+r.PointsChanged > 0 {
		fmt.Fprintf(w, "%s named, %s added, %d changed.\n", plural.Count(r.Named, "meter"), plural.Count(r.PointsAdded, "metering point"), r.PointsChanged)
	}
	for _, note := range r.Notes {
		fmt.Fprintln(w, note)
	}
	listed := 0
	for _, key := range r.Keys {
		if c.Verbose || key.Verdict == keyimport.DoesNotFit && listed < mostLines {
			listed++
			fmt.Fprintf(w, "%s: the key of meter %s %s\n", keyfile.Place(key.Source, key.Row), key.Meter, key.Verdict.Describe())
		}
	}
	if listed < r.DoNotFit {
		fmt.Fprintf(w, "and %d more; --verbose lists them\n", r.DoNotFit-listed)
	}
	if r.DryRun {
		fmt.Fprintln(w, "This was a dry run: nothing was stored.")
	}
}

func reportProblems(con console, path string, problems []keyfile.Problem, verbose bool) error {
	if len(problems) == 0 {
		return nil
	}
	for i, problem := range problems {
		if i == mostLines && !verbose {
			fmt.Fprintf(con.err, "and %d more; --verbose lists them\n", len(problems)-i)
			break
		}
		fmt.Fprintln(con.err, problem)
	}
	return fmt.Errorf("%s has %s; its other rows are not affected. Correct the file and import it again",
		filepath.Base(path), plural.Count(len(problems), "problem"))
}
