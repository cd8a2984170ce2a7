package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
)

type buildingCommands struct {
	List      buildingListCommand      `cmd:"" help:"List the buildings. One is added by giving a point its name."`
	Show      buildingShowCommand      `cmd:"" help:"Show a building's flats, meters, gateways, totals and open problems."`
	Rename    buildingRenameCommand    `cmd:"" help:"Give a building another name."`
	Delete    buildingDeleteCommand    `cmd:"" help:"Delete a building that has no points."`
	Numbers   buildingNumbersCommand   `cmd:"" help:"List the numbers that a building and its flats have in the ARGE web service."`
	SetNumber buildingSetNumberCommand `cmd:"" help:"Give a building or a flat its number in the ARGE web service."`
}

// inBuilding is for the lists that can be narrowed to a building.
type inBuilding struct {
	Building string `placeholder:"NAME" help:"Only what belongs to this building."`
}

// withBuilding opens the store for the time of fn, which gets the building's id, or 0 if none is named.
func (f inBuilding) withBuilding(ctx context.Context, site *installation, fn func(*db.DB, int64) error) error {
	return site.withStore(ctx, func(store *db.DB) error {
		building, err := pointdb.FindBuilding(ctx, store, f.Building)
		if err != nil {
			return err
		}
		return fn(store, building.ID)
	})
}

// buildingArgument is for the commands on one building.
type buildingArgument struct {
	Building string `arg:"" help:"The building's name."`
}

func (a buildingArgument) withBuilding(ctx context.Context, site *installation, fn func(*db.DB, pointdb.Building) error) error {
	return site.withStore(ctx, func(store *db.DB) error {
		building, err := pointdb.FindBuilding(ctx, store, a.Building)
		if err != nil {
			return err
		}
		if building.ID == 0 {
			return errors.New(`name the building; "amrftp building list" shows them`)
		}
		return fn(store, building)
	})
}

type buildingListCommand struct {
	Search []string `arg:"" optional:"" help:"Words from the name."`
	formatFlag
}

func (c *buildingListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		found, err := pointdb.SearchBuildings(ctx, store, strings.Join(c.Search, " "))
		if err != nil {
			return err
		}
		fold.Sort(found, func(b pointdb.Building) string { return b.Name })
		lines, err := report.BuildingLines(ctx, store, found...)
		if err != nil {
			return err
		}
		return c.print(con, lines, func(w io.Writer) {
			fmt.Fprintln(w, "ID\tNAME\tFLATS\tPOINTS\tMAIN METERS")
			for _, b := range lines {
				fmt.Fprintf(w, "%d\t%s\t%d\t%d\t%d\n", b.ID, b.Name, b.Flats, b.Points, b.MainMeters)
			}
		})
	})
}

type buildingShowCommand struct {
	buildingArgument
	Month string `placeholder:"YYYY-MM" help:"The month of the totals. Without this, the last."`
	formatFlag
}

func (c *buildingShowCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withBuilding(ctx, site, func(store *db.DB, building pointdb.Building) error {
		// This makes its alerts current where no server runs.
		if err := app.ReviewAllIfIdle(ctx, store); err != nil {
			return err
		}
		b, err := report.DocumentBuilding(ctx, store, building, c.Month, time.Now())
		if err != nil {
			return err
		}
		return c.print(con, b, func(w io.Writer) {
			fmt.Fprintf(w, "name\t%s\ngateways\t%s\nmonth\t%s\n", b.Name, cmp.Or(strings.Join(b.Gateways, " "), "-"), b.Month)
			printFloorplan(w, b)
			printTotals(w, b.Totals)
			printProblems(w, b)
		})
	})
}

func printFloorplan(w io.Writer, b report.BuildingDocument) {
	all := slices.Clone(b.Main)
	for _, flat := range b.Flats {
		all = append(all, flat.Points...)
	}
	fmt.Fprintln(w, "\nFLAT\tPOINT\tCUSTOMER\tMETER")
	for _, p := range append(all, b.Common...) {
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", cmp.Or(shownFlat(p), "-"), p.Name, cmp.Or(p.Customer, "-"), presentMeter(p))
	}
}

func printTotals(w io.Writer, totals []report.TotalDocument) {
	fmt.Fprintln(w, "\nMEDIUM\tMETERS\tTOTAL\tROWS\tWITHOUT A FIGURE\tTO CHECK")
	for _, t := range totals {
		kind, sum := "submeters", shownMainValue(report.MainValue{Value: t.Sum, Unit: t.Unit})
		if t.Main {
			kind = "main"
		}
		if t.Sum == "" {
			sum = "no figure"
		} else if t.WithoutFigure > 0 {
			sum += " (incomplete)"
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%d\t%d\t%d\n", cmp.Or(t.Medium, "not known"), kind, sum, t.Rows, t.WithoutFigure, t.Doubtful)
	}
}

func printProblems(w io.Writer, b report.BuildingDocument) {
	if len(b.Open)+len(b.Alerts) > 0 {
		fmt.Fprintln(w, "\nPROBLEM\tCONCERNS\tDETAIL")
	}
	for _, row := range b.Open {
		fmt.Fprintf(w, "%s\t%s\tThe row of %s cannot be billed.\n", row.Cause, row.Meter, row.Point)
	}
	for _, a := range b.Alerts {
		fmt.Fprintf(w, "%s\t%s\t%s\n", a.Kind, cmp.Or(a.Meter, a.Gateway), a.Detail)
	}
}

type buildingRenameCommand struct {
	buildingArgument
	Name string `arg:"" help:"Its new name."`
}

func (c *buildingRenameCommand) Run(ctx context.Context, site *installation) error {
	return c.withBuilding(ctx, site, func(store *db.DB, b pointdb.Building) error { return app.RenameBuilding(ctx, store, b.ID, c.Name) })
}

type buildingDeleteCommand struct{ buildingArgument }

func (c *buildingDeleteCommand) Run(ctx context.Context, site *installation) error {
	return c.withBuilding(ctx, site, func(store *db.DB, b pointdb.Building) error { return app.DeleteBuilding(ctx, store, b.ID) })
}
