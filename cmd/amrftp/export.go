package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/report"
)

type exportCommands struct {
	Readings    exportReadingsCommand    `cmd:"" help:"Write readings as CSV or XLSX."`
	Consumption exportConsumptionCommand `cmd:"" help:"Write each metering point's or meter's consumption, for billing."`
	Balance     exportBalanceCommand     `cmd:"" help:"Write each building's main meter against its submeters."`
	Coverage    exportCoverageCommand    `cmd:"" help:"Write how a gateway hears each of its meters."`
}

// exportFlags are what the exports of readings and consumption take.
type exportFlags struct {
	Meter    []string `placeholder:"METER" help:"Only these meters, such as KAM-32666857 or 32666857."`
	Gateway  string   `placeholder:"SERIAL" help:"Only what this gateway heard."`
	Building string   `placeholder:"NAME" help:"Only this building's metering points."`
	fileFlags
}

// fileFlags are what all exports take.
type fileFlags struct {
	Preset report.Preset `default:"standard" help:"standard, fr or de (CSV for Excel in those countries), or xlsx."`
	Output string        `short:"o" placeholder:"FILE" help:"Write to this file, which appears only once it is complete."`
}

func (f exportFlags) selection(from, to string) report.Selection {
	return report.Selection{From: from, To: to, Meters: f.Meter, Gateway: f.Gateway, Building: f.Building}
}

func (f fileFlags) export(ctx context.Context, con console, site *installation, export report.Export) error {
	return site.withCorrectedStore(ctx, con, func(store *db.DB) error {
		return f.write(con, func(w io.Writer) error {
			return app.Export(ctx, store, w, export, func(err error) { fmt.Fprintf(con.err, "The export is not noted in the audit trail: %v\n", err) })
		})
	})
}

// write fills the file, or without one standard output.
func (f fileFlags) write(con console, fill func(io.Writer) error) error {
	switch {
	case f.Output != "":
		return writeWhole(f.Output, fill)
	case f.Preset == report.Workbook && isTerminal(con.out):
		return errors.New("a workbook is not for a terminal: add --output FILE.xlsx")
	}
	return fill(con.out)
}

// writeWhole never leaves a part of a file under its name, where it could be taken for all of it.
func writeWhole(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return errors.New(path + " is not a plain file: leave out --output, and redirect standard output")
	}
	partial := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+"."+rand.Text()+".partial")
	file, err := os.Create(partial)
	if err != nil {
		return &os.PathError{Op: "create", Path: path, Err: errors.Unwrap(err)}
	}
	defer os.Remove(partial)
	if err := errors.Join(write(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(partial, path)
}

type exportReadingsCommand struct {
	From      string `placeholder:"DATE" help:"First day, in the site's time zone, or an RFC 3339 time."`
	To        string `placeholder:"DATE" help:"The day after the last."`
	AllValues bool   `help:"A row for each value of a reading, not just for the main one."`
	exportFlags
}

func (c *exportReadingsCommand) Run(ctx context.Context, con console, site *installation) error {
	request := report.ReadingsRequest{Selection: c.selection(c.From, c.To), AllValues: c.AllValues, Preset: c.Preset}
	return c.export(ctx, con, site, request)
}

type exportConsumptionCommand struct {
	From          string       `required:"" placeholder:"DATE" help:"First day, in the site's time zone, or an RFC 3339 time."`
	To            string       `required:"" placeholder:"DATE" help:"The day after the last."`
	Every         period.Every `placeholder:"day|month" help:"A row for each day or month, not one for the whole period."`
	ToleranceDays string       `default:"4" placeholder:"N" help:"How many days from a boundary its reading may lie, 1 to 16 (default: ${default})."`
	Point         []string     `sep:"none" placeholder:"POINT" help:"Only this metering point, by its name, meter or id. May be repeated."`
	Closing       uint32       `placeholder:"ID" help:"The rows of this closing of those dates, also if it has been reopened since. See period list."`
	exportFlags
}

func (c *exportConsumptionCommand) Run(ctx context.Context, con console, site *installation) error {
	tolerance, err := billing.ParseTolerance(c.ToleranceDays)
	if err != nil {
		return err
	}
	request := report.ConsumptionRequest{
		Selection: c.selection(c.From, c.To), Points: c.Point, Every: c.Every, Tolerance: tolerance, Preset: c.Preset, Closing: int64(c.Closing),
	}
	return c.export(ctx, con, site, request)
}
