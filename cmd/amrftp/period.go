package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/plural"
	"amrftp/internal/report"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

type periodCommands struct {
	Status   periodStatusCommand   `cmd:"" help:"Count a period's billable rows, and list the others with their causes."`
	Visits   periodVisitsCommand   `cmd:"" help:"Write the meters to read by eye, as a list to fill in for \"reading import\"."`
	Doubled  periodDoubledCommand  `cmd:"" help:"List the water rows whose use is over twice the average of the years before."`
	Close    periodCloseCommand    `cmd:"" help:"Store a period's rows, so that its export never changes."`
	List     periodListCommand     `cmd:"" help:"List the closed periods, and their earlier versions."`
	Changes  periodChangesCommand  `cmd:"" help:"List the closed rows that would now come out otherwise."`
	Complete periodCompleteCommand `cmd:"" help:"Give a closed period the figures that it lacked and that can be had now."`
	Reopen   periodReopenCommand   `cmd:"" help:"Let a closed period follow the readings again. Its closed rows are kept."`
}

// periodFlags name a billing period.
type periodFlags struct {
	From     string `required:"" placeholder:"DATE" help:"First day, in the site's time zone."`
	To       string `required:"" placeholder:"DATE" help:"The day after the last."`
	Building string `placeholder:"NAME" help:"Only this building."`
}

func (f periodFlags) query() report.PeriodQuery {
	return report.PeriodQuery{From: f.From, To: f.To, Building: f.Building}
}

// countingFlags are for the commands that work out the rows of a period that may not be closed.
type countingFlags struct {
	periodFlags
	ToleranceDays string `default:"4" placeholder:"N" help:"How many days from a boundary its reading may lie, 1 to 16 (default: ${default})."`
}

func (f countingFlags) withPeriod(ctx context.Context, con console, site *installation, fn func(*db.DB, report.PeriodQuery, report.Period) error) (err error) {
	query := f.query()
	if query.Tolerance, err = billing.ParseTolerance(f.ToleranceDays); err != nil {
		return err
	}
	return site.withCorrectedStore(ctx, con, func(store *db.DB) error {
		p, err := query.Find(ctx, store)
		if err != nil {
			return err
		}
		return fn(store, query, p)
	})
}

// withCorrectedStore is withStore for figures that people bill from.
func (i *installation) withCorrectedStore(ctx context.Context, con console, fn func(*db.DB) error) error {
	return i.withStore(ctx, func(store *db.DB) error {
		if err := i.finishUpgrade(ctx, con, store); err != nil {
			return err
		}
		return fn(store)
	})
}

type periodStatusCommand struct {
	countingFlags
	formatFlag
}

func (c *periodStatusCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withPeriod(ctx, con, site, func(store *db.DB, _ report.PeriodQuery, p report.Period) error {
		status, err := report.PeriodStatus(ctx, store, p)
		if err != nil {
			return err
		}
		closings, err := p.Closings(ctx, store)
		if err != nil {
			return err
		}
		return c.print(con, report.StatusDocumentOf(p, status, closings), func(w io.Writer) {
			fmt.Fprintf(w, "%s: %d of %s billable.\n", p, status.Billable, plural.Count(status.Rows, "row"))
			if status.Ignored > 0 {
				fmt.Fprintln(w, describeIgnored(status.Ignored))
			}
			for _, closed := range closings {
				fmt.Fprintf(w, "Closed for %s by %s at %s.\n", cmp.Or(closed.Building.Name, "the whole site"), closed.ClosedBy, shownTime(closed.ClosedAt))
			}
			printOpenRows(w, status, len(status.Open))
		})
	})
}

func describeIgnored(points int) string {
	return "Left out: " + plural.Count(points, "point") + ` whose meter is ignored. "amrftp meter list --ignored only" shows such meters.`
}

// printOpenRows gives each cause with its advice, and with at most limit of its rows.
func printOpenRows(w io.Writer, status report.Status, limit int) {
	for _, group := range status.ByCause() {
		fmt.Fprintf(w, "\n%s (%s). %s\n", group.Cause, plural.Count(len(group.Rows), "row"), group.Remedy)
		for _, row := range report.OpenRowDocuments(group.Rows[:min(len(group.Rows), limit)]) {
			fmt.Fprintf(w, "  %s\n", shownRowLabel(row.RowLabel))
		}
		if left := len(group.Rows) - limit; left > 0 {
			fmt.Fprintf(w, "  and %d more\n", left)
		}
	}
}

const rowLabelHeading = "METER\tPOINT\tBUILDING\tFLAT\tCUSTOMER\tSTART\tEND"

func shownRowLabel(r report.RowLabel) string {
	cells := []string{r.Meter, r.Point, r.Building, r.Flat, r.Customer, r.Start.Format(time.DateOnly), r.End.Format(time.DateOnly)}
	for i := range cells {
		cells[i] = cmp.Or(cells[i], "-")
	}
	return strings.Join(cells, "\t")
}

func shownFigure(figure *json.Number) string {
	if figure == nil {
		return "-"
	}
	return figure.String()
}

type periodVisitsCommand struct {
	countingFlags
	Format string `enum:"text,json" default:"text" help:"Output format: text, which is the list in its preset, or json."`
	fileFlags
}

func (c *periodVisitsCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withPeriod(ctx, con, site, func(store *db.DB, _ report.PeriodQuery, p report.Period) error {
		status, err := report.PeriodStatus(ctx, store, p)
		if err != nil {
			return err
		}
		return c.write(con, func(w io.Writer) error {
			if c.Format == "json" {
				return json.NewEncoder(w).Encode(report.OpenRowDocuments(status.Visits()))
			}
			return report.WriteVisits(w, status.Visits(), c.Preset)
		})
	})
}

type periodCloseCommand struct {
	countingFlags
	Yes bool `help:"Close it even if some rows are not billable."`
	formatFlag
}

func (c *periodCloseCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withPeriod(ctx, con, site, func(store *db.DB, query report.PeriodQuery, p report.Period) error {
		if err := site.catchUp(ctx, con, store); err != nil {
			return err
		}
		if err := warnBeforeClosing(ctx, con, store, p); err != nil {
			return err
		}
		closed, err := app.ClosePeriod(ctx, store, query, c.Yes)
		if errors.Is(err, app.ErrRowsOpen) {
			return errors.Join(fmt.Errorf("%w. Nothing was closed: mend them, or add --yes", err), explainOpenRows(ctx, con, store, p))
		}
		if err != nil {
			return err
		}
		return c.print(con, report.ClosingDocumentOf(closed, p.Zone), func(w io.Writer) {
			fmt.Fprintf(w, "Closed %s: %s, %d billable, %d without a figure.\n", p, plural.Count(closed.Rows, "row"), closed.Billable, closed.WithoutFigure)
		})
	})
}

func warnBeforeClosing(ctx context.Context, con console, store *db.DB, p report.Period) error {
	cautions, err := report.FindCautions(ctx, store)
	if err != nil {
		return err
	}
	if cautions.ZoneUnset {
		fmt.Fprintln(con.err, `No time zone was ever set, so days begin at midnight UTC; "amrftp settings --time-zone" sets one.`)
	}
	gaps, err := p.GapWarnings(ctx, store)
	if err != nil {
		return err
	}
	for _, gap := range gaps {
		fmt.Fprintln(con.err, "Warning:", gap, "Note that --to is the day after the last.")
	}
	ignored, err := pointdb.CountIgnored(ctx, store, p.Period, p.Building.ID)
	if ignored > 0 {
		fmt.Fprintln(con.err, describeIgnored(ignored))
	}
	return err
}

func explainOpenRows(ctx context.Context, con console, store *db.DB, p report.Period) error {
	const rowsNamed = 10
	status, err := report.PeriodStatus(ctx, store, p)
	if err != nil {
		return err
	}
	return formatFlag{}.print(console{out: con.err}, nil, func(w io.Writer) {
		fmt.Fprintln(w, "These rows are open.")
		printOpenRows(w, status.Unclosed(), rowsNamed)
		fmt.Fprintln(w)
	})
}

type periodListCommand struct {
	Building string `placeholder:"NAME" help:"Only those that hold this building."`
	formatFlag
}

func (c *periodListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		zone, err := settingdb.TimeZone(ctx, store)
		if err != nil {
			return err
		}
		building, err := pointdb.FindBuilding(ctx, store, c.Building)
		if err != nil {
			return err
		}
		all, err := perioddb.All(ctx, store, building.ID)
		if err != nil {
			return err
		}
		closings := report.ClosingDocuments(all, zone)
		return c.print(con, closings, func(w io.Writer) {
			fmt.Fprintln(w, "ID\tFROM\tTO\tBUILDING\tSTATE\tVERSION\tROWS\tBILLABLE\tCLOSED\tBY")
			for _, p := range closings {
				fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\t%d\t%d\t%d\t%s\t%s\n",
					p.ID, p.From, p.To, cmp.Or(p.Building, "all"), p.State, p.Version, p.Rows, p.Billable, shownTime(p.ClosedAt), p.ClosedBy)
			}
		})
	})
}

type periodChangesCommand struct {
	periodFlags
	formatFlag
}

func (c *periodChangesCommand) Run(ctx context.Context, con console, site *installation) error {
	return countingFlags{periodFlags: c.periodFlags}.withPeriod(ctx, con, site, func(store *db.DB, _ report.PeriodQuery, p report.Period) error {
		found, err := report.Changes(ctx, store, p)
		if err != nil {
			return err
		}
		changes := report.ChangeDocuments(found)
		return c.print(con, changes, func(w io.Writer) {
			if len(changes) == 0 {
				fmt.Fprintf(w, "All closed rows of %s would come out the same now.\n", p)
				return
			}
			fmt.Fprintln(w, rowLabelHeading+"\tBILLED\tNOW\tUNIT")
			for _, change := range changes {
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", shownRowLabel(change.RowLabel), shownFigure(change.Billed), shownFigure(change.Now), change.Unit)
			}
		})
	})
}

type periodCompleteCommand struct {
	periodFlags
	Yes bool `help:"Also take figures that are not billable, such as those with a short coverage."`
	formatFlag
}

func (c *periodCompleteCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withCorrectedStore(ctx, con, func(store *db.DB) error {
		rows, err := app.CompletePeriod(ctx, store, c.query(), c.Yes)
		if err != nil {
			return err
		}
		completed := report.CompletedDocuments(rows)
		return c.print(con, completed, func(w io.Writer) {
			if fmt.Fprintf(w, "Completed %s.\n", plural.Count(len(completed), "row")); len(completed) > 0 {
				fmt.Fprintln(w, rowLabelHeading+"\tCONSUMPTION\tUNIT")
			}
			for _, row := range completed {
				fmt.Fprintf(w, "%s\t%s\t%s\n", shownRowLabel(row.RowLabel), shownFigure(row.Consumption), row.Unit)
			}
		})
	})
}

type periodReopenCommand struct {
	periodFlags
	Reason string `placeholder:"TEXT" help:"Why, for the audit trail."`
	formatFlag
}

func (c *periodReopenCommand) Run(ctx context.Context, con console, site *installation) error {
	return countingFlags{periodFlags: c.periodFlags}.withPeriod(ctx, con, site, func(store *db.DB, query report.PeriodQuery, p report.Period) error {
		reopened, err := app.ReopenPeriod(ctx, store, query, c.Reason)
		if err != nil {
			return err
		}
		return c.print(con, report.ClosingDocumentOf(reopened, p.Zone), func(w io.Writer) {
			fmt.Fprintf(w, "Reopened %s. Its closed rows are kept as version %d, with the id %d.\n", p, reopened.Version, reopened.ID)
		})
	})
}
