package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/entries"
	"amrftp/internal/plural"
	"amrftp/internal/report"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/settingdb"
)

type readingCommands struct {
	Add    readingAddCommand    `cmd:"" help:"Enter a reading that was taken by eye."`
	Import readingImportCommand `cmd:"" help:"Enter the readings in a CSV or XLSX list."`
	Reject readingRejectCommand `cmd:"" help:"Keep a false reading or due value out of billing."`
	Undo   readingUndoCommand   `cmd:"" help:"Take back a reading by eye, or a rejection."`
	List   readingListCommand   `cmd:"" help:"List the readings by eye and the rejections."`
}

// withZone is withStore for a command that reads or writes the site's times.
func (i *installation) withZone(ctx context.Context, fn func(*db.DB, *time.Location) error) error {
	return i.withStore(ctx, func(store *db.DB) error {
		zone, err := settingdb.TimeZone(ctx, store)
		if err != nil {
			return err
		}
		return fn(store, zone)
	})
}

func printOutcome(ctx context.Context, con console, store *db.DB, format formatFlag, outcome entries.Outcome, completed []billing.Row, zone *time.Location) error {
	canUndo, err := app.CanUndo(ctx, store, outcome.Entry)
	if err != nil {
		return err
	}
	return format.print(con, outcome.Result(completed), func(w io.Writer) {
		if fmt.Fprintln(w, outcome.Describe(completed, zone)); canUndo && len(completed) == 0 {
			fmt.Fprintf(w, "To take it back: amrftp reading undo %d\n", outcome.Entry.ID)
		}
	})
}

// enteringFlags are for the commands that enter readings.
type enteringFlags struct {
	Replace bool `help:"Undo a reading by eye that has another value for the same time."`
	doubtFlag
	formatFlag
}

type readingAddCommand struct {
	Meter string `arg:"" help:"A meter that has been heard, or is at a metering point."`
	Date  string `required:"" placeholder:"DATE" help:"When it was read. A date without a time means the start of that day."`
	Value string `required:"" placeholder:"VALUE" help:"What it showed."`
	Unit  string `placeholder:"UNIT" help:"m3, l, kWh, MWh, GJ, hca or the like. Without this, that of the meter's other values."`
	Note  string `placeholder:"TEXT" help:"Such as who read it."`
	enteringFlags
}

func (c *readingAddCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withZone(ctx, func(store *db.DB, zone *time.Location) error {
		reading, err := entries.TypedReading{Meter: c.Meter, Date: c.Date, Value: c.Value, Unit: c.Unit, Note: c.Note}.Parse(zone)
		if err != nil {
			return err
		}
		outcome, _, err := app.AddReading(ctx, store, reading, app.ReadingOptions{DryRun: true, Replace: c.Replace})
		if errors.Is(err, entries.ErrSecondReading) {
			return fmt.Errorf("%w\nTo replace it, add --replace", err)
		} else if err != nil {
			return err
		}
		if err := c.question(con, outcome.Doubts); err != nil {
			return err
		}
		outcome, completed, err := app.AddReading(ctx, store, reading, app.ReadingOptions{Replace: c.Replace})
		if err != nil {
			return err
		}
		return printOutcome(ctx, con, store, c.formatFlag, outcome, completed, zone)
	})
}

type readingImportCommand struct {
	File   string `arg:"" help:"A list with the columns meter, date, value and note, or - for standard input."`
	Date   string `placeholder:"DATE" help:"The date of the rows that have none."`
	DryRun bool   `help:"Show how the list is read, but save nothing."`
	enteringFlags
}

func (c *readingImportCommand) Run(ctx context.Context, con console, site *installation) error {
	content, err := readAtMost(con, c.File, entries.MaxListSize)
	if err != nil {
		return err
	}
	return site.withZone(ctx, func(store *db.DB, zone *time.Location) error {
		list, err := c.enter(ctx, con, store, content)
		if err != nil {
			return err
		}
		result := list.Result(c.DryRun)
		err = c.print(con, result, func(w io.Writer) {
			if c.DryRun {
				printReadableRows(w, list, zone)
			}
			if fmt.Fprintln(w, result.Describe()); len(list.Completed) > 0 {
				fmt.Fprintln(w, entries.DescribeCompleted(list.Completed))
			}
		})
		if err != nil || result.Refused == 0 {
			return err
		}
		for _, row := range list.Rows {
			if row.Refusal != nil {
				fmt.Fprintf(con.err, "%s: %s\n", row.Place(), row.Problem())
			}
		}
		return fmt.Errorf("%s has %s; its other rows are not affected. Correct the file and import it again",
			filepath.Base(c.File), plural.Count(result.Refused, "refused row"))
	})
}

// enter looks at the list before it saves it only if there is someone to ask.
func (c *readingImportCommand) enter(ctx context.Context, con console, store *db.DB, content []byte) (entries.List, error) {
	asking := !c.DryRun && c.asks(con)
	list, err := app.ImportReadings(ctx, store, content, c.Date, app.ReadingOptions{DryRun: c.DryRun || asking, Replace: c.Replace})
	if err != nil {
		return list, err
	}
	if err := (doubtFlag{Yes: !asking}).question(con, list.Doubts()); err != nil || !asking {
		return list, err
	}
	return app.ImportReadings(ctx, store, content, c.Date, app.ReadingOptions{Replace: c.Replace})
}

func printReadableRows(w io.Writer, list entries.List, zone *time.Location) {
	fmt.Fprintln(w, "WHERE\tMETER\tTIME\tVALUE\tNOTE")
	for _, row := range list.Rows {
		if e := row.Entry; row.Refusal == nil {
			fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", row.Place(), e.Meter.Meter().Designation(), entries.When(e, zone), billing.Amount(e.Value, e.Unit), e.Note)
		}
	}
}

type readingRejectCommand struct {
	Meter  string         `arg:""`
	Time   string         `required:"" placeholder:"TIME" help:"The reading's time as an export or a page shows it, or the date of a due value."`
	Value  string         `placeholder:"VALUE" help:"The false value, if the time fits several."`
	Origin billing.Origin `placeholder:"ORIGIN" help:"reading or due_date, if the time fits both."`
	Note   string         `placeholder:"TEXT" help:"Why it is false."`
	formatFlag
}

func (c *readingRejectCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withZone(ctx, func(store *db.DB, zone *time.Location) error {
		outcome, completed, err := app.RejectValue(ctx, store, entries.Rejection{Meter: c.Meter, Time: c.Time, Value: c.Value, Origin: c.Origin, Note: c.Note})
		if err != nil {
			return err
		}
		return printOutcome(ctx, con, store, c.formatFlag, outcome, completed, zone)
	})
}

type readingUndoCommand struct {
	ID int64 `arg:"" help:"The entry's id, from \"reading list\"."`
	formatFlag
}

func (c *readingUndoCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withZone(ctx, func(store *db.DB, zone *time.Location) error {
		outcome, completed, err := app.UndoEntry(ctx, store, c.ID)
		if err != nil {
			return err
		}
		return printOutcome(ctx, con, store, c.formatFlag, outcome, completed, zone)
	})
}

type readingListCommand struct {
	Meter    string `arg:"" optional:"" help:"Only this meter's."`
	Building string `placeholder:"NAME" help:"Only this building's."`
	From     string `placeholder:"DATE" help:"Only of values from this date on."`
	To       string `placeholder:"DATE" help:"Only of values before this date."`
	formatFlag
}

func (c *readingListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withZone(ctx, func(store *db.DB, zone *time.Location) error {
		filter, err := report.EntryQuery{Meter: c.Meter, Building: c.Building, From: c.From, To: c.To}.Filter(ctx, store, zone)
		if err != nil {
			return err
		}
		type listed struct {
			entries.Document
			entry entrydb.Entry
		}
		return streamedList[listed]{
			heading: "ID\tKIND\tMETER\tTIME\tVALUE\tENTERED BY\tUNDONE BY\tNOTE",
			next: func() (page []listed, err error) {
				found, err := entrydb.List(ctx, store, filter, listPageSize)
				for _, e := range found {
					page, filter.After = append(page, listed{entries.DocumentOf(e), e}), e.ID
				}
				return page, err
			},
			line: func(w io.Writer, l listed) {
				fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", l.ID, l.Kind, l.Meter, entries.When(l.entry, zone),
					billing.Amount(l.entry.Value, l.Unit), l.EnteredBy, cmp.Or(l.UndoneBy, "-"), l.Note)
			},
		}.print(con, c.formatFlag)
	})
}
