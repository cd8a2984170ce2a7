package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

type pointCommands struct {
	Add    pointAddCommand    `cmd:"" help:"Add a metering point with its meter."`
	Import pointImportCommand `cmd:"" help:"Add and update points from a CSV or XLSX list."`
	List   pointListCommand   `cmd:"" help:"List the metering points."`
	Show   pointShowCommand   `cmd:"" help:"Show a point with its meters and swaps."`
	Set    pointSetCommand    `cmd:"" help:"Change a point's name, customer, address, building or flat."`
	Swap   pointSwapCommand   `cmd:"" help:"Record that a point's meter was replaced."`
	Vacate pointVacateCommand `cmd:"" help:"Record that a point's meter stopped counting for it."`
	Undo   pointUndoCommand   `cmd:"" help:"Take back a point's latest swap."`
	Delete pointDeleteCommand `cmd:"" help:"Delete a point with its swaps. Its meters and readings stay."`
	Mute   pointMuteCommand   `cmd:"" help:"Raise no alert for a point's stopped meter until a date."`
	Unmute pointUnmuteCommand `cmd:"" help:"End a point's mute now."`
	Muted  pointMutedCommand  `cmd:"" help:"List the points that are muted."`
}

type pointAddCommand struct {
	Name     string `arg:""`
	Meter    string `required:"" placeholder:"METER" help:"Its meter, which need not have been heard yet."`
	Customer string `placeholder:"TEXT" help:"The customer reference."`
	Address  string `placeholder:"TEXT" help:"Where it is."`
	Building string `placeholder:"NAME" help:"Its building, which is added if it is new."`
	Flat     string `placeholder:"TEXT" help:"Its flat in that building."`
	Role     string `placeholder:"main" help:"main for the building's main meter."`
	Date     string `placeholder:"DATE" help:"Since when the meter counts for it. Without this, it always has."`
	Reading  string `placeholder:"VALUE" help:"What the meter showed then."`
	doubtFlag
	formatFlag
}

func (c *pointAddCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		first, err := parseSwap(ctx, store, points.TypedSwap{Date: c.Date, Meter: c.Meter, First: c.Reading})
		if err == nil {
			err = c.questionSwap(ctx, con, store, pointdb.Point{}, first)
		}
		if err != nil {
			return err
		}
		details := pointdb.PointDetails{Name: c.Name, Customer: c.Customer, Address: c.Address}
		id, err := app.AddPointIn(ctx, store, details, points.TypedLocation{Building: c.Building, Flat: c.Flat, Role: c.Role}, first)
		if err != nil {
			return err
		}
		return showPoint(ctx, con, store, id, c.formatFlag)
	})
}

func parseSwap(ctx context.Context, store *db.DB, typed points.TypedSwap) (points.Swap, error) {
	zone, err := settingdb.TimeZone(ctx, store)
	if err != nil {
		return points.Swap{}, err
	}
	return typed.Parse(zone)
}

// pointArgument is for the commands on one point.
type pointArgument struct {
	Point string `arg:"" help:"The point's name, a meter that it has held, or id:N."`
	formatFlag
}

// change runs fn on the point, and shows what has become of it.
func (a pointArgument) change(ctx context.Context, con console, site *installation, fn func(*db.DB, pointdb.Point) error) error {
	return site.withStore(ctx, func(store *db.DB) error {
		point, err := pointdb.FindOne(ctx, store, a.Point)
		if err == nil {
			err = fn(store, point)
		}
		if err != nil {
			return err
		}
		return showPoint(ctx, con, store, point.ID, a.formatFlag)
	})
}

func (a pointArgument) swap(ctx context.Context, con console, site *installation, doubts doubtFlag, typed points.TypedSwap) error {
	return a.change(ctx, con, site, func(store *db.DB, point pointdb.Point) error {
		swap, err := parseSwap(ctx, store, typed)
		if err == nil {
			err = doubts.questionSwap(ctx, con, store, point, swap)
		}
		if err != nil {
			return err
		}
		return app.SwapMeter(ctx, store, point, swap)
	})
}

type pointShowCommand struct{ pointArgument }

func (c *pointShowCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.change(ctx, con, site, func(*db.DB, pointdb.Point) error { return nil })
}

type pointSetCommand struct {
	pointArgument
	Name     *string `placeholder:"TEXT" help:"What operators call it."`
	Customer *string `placeholder:"TEXT" help:"Corrects the latest customer's name, for all of their time. For a new tenant use: tenant change."`
	Address  *string `placeholder:"TEXT" help:"Where it is."`
	Building *string `placeholder:"NAME" help:"Its building, which is added if it is new. An empty name takes it out of its building."`
	Flat     *string `placeholder:"TEXT" help:"Its flat in that building."`
	Role     *string `placeholder:"main" help:"main for the building's main meter, or empty."`
}

func (c *pointSetCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.change(ctx, con, site, func(store *db.DB, point pointdb.Point) error {
		details := point.PointDetails
		overlay(&details.Name, c.Name)
		overlay(&details.Customer, c.Customer)
		overlay(&details.Address, c.Address)
		return app.EditPointIn(ctx, store, point, details, points.TypedLocationOf(point.Location).With(c.Building, c.Flat, c.Role))
	})
}

type pointSwapCommand struct {
	pointArgument
	NewMeter   string `arg:"" help:"The meter that was put in, which need not have been heard yet."`
	Date       string `required:"" placeholder:"DATE" help:"The day of the swap, or its time."`
	OldReading string `placeholder:"VALUE" help:"What the old meter showed when it was taken out."`
	NewReading string `placeholder:"VALUE" help:"What the new meter showed when it was put in."`
	doubtFlag
}

func (c *pointSwapCommand) Run(ctx context.Context, con console, site *installation) error {
	if strings.TrimSpace(c.NewMeter) == "" {
		return fmt.Errorf("name the new meter; %q leaves a point empty", "amrftp point vacate")
	}
	return c.swap(ctx, con, site, c.doubtFlag, points.TypedSwap{Date: c.Date, Last: c.OldReading, Meter: c.NewMeter, First: c.NewReading})
}

type pointVacateCommand struct {
	pointArgument
	Date    string `required:"" placeholder:"DATE" help:"The first day on which the meter no longer counts, or the time."`
	Reading string `placeholder:"VALUE" help:"What the meter showed then."`
	doubtFlag
}

func (c *pointVacateCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.swap(ctx, con, site, c.doubtFlag, points.TypedSwap{Date: c.Date, Last: c.Reading})
}

type pointUndoCommand struct{ pointArgument }

func (c *pointUndoCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.change(ctx, con, site, func(store *db.DB, point pointdb.Point) error { return app.UndoSwap(ctx, store, point) })
}

type pointDeleteCommand struct {
	Point string `arg:"" help:"The point's name, a meter that it has held, or id:N."`
}

func (c *pointDeleteCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		point, err := pointdb.FindOne(ctx, store, c.Point)
		if err == nil {
			err = app.DeletePoint(ctx, store, point)
		}
		if err == nil {
			fmt.Fprintf(con.err, "Deleted the metering point %s. The audit trail keeps its swaps.\n", point.Name)
		}
		return err
	})
}

type pointListCommand struct {
	Search []string `arg:"" optional:"" help:"Words from the name, building, flat, address, a customer or a meter number."`
	inBuilding
	formatFlag
}

func (c *pointListCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withBuilding(ctx, site, func(store *db.DB, building int64) error {
		ids, err := pointdb.SortedIDs(ctx, store, pointdb.Filter{Search: strings.Join(c.Search, " "), BuildingID: building})
		if err != nil {
			return err
		}
		if c.Format == "json" { // scripts get the order of the API
			slices.Sort(ids)
		}
		return streamedList[points.Document]{
			heading: "ID\tNAME\tCUSTOMER\tADDRESS\tMETER\tBUILDING\tFLAT",
			next: func() (page []points.Document, err error) {
				some := ids[:min(len(ids), listPageSize)]
				ids = ids[len(some):]
				found, err := pointdb.ByIDs(ctx, store, some)
				for _, point := range found {
					page = append(page, points.DocumentOf(point))
				}
				return page, err
			},
			line: func(w io.Writer, p points.Document) {
				fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\t%s\t%s\n", p.ID, p.Name, p.Customer, p.Address, presentMeter(p), p.Building, shownFlat(p))
			},
		}.print(con, c.formatFlag)
	})
}

func presentMeter(p points.Document) string {
	if latest := p.Meters[len(p.Meters)-1]; latest.Until.IsZero() {
		return shownPlacement(latest)
	}
	return "none"
}

func shownFlat(p points.Document) string {
	if p.Role == points.RoleMain {
		return "(main meter)"
	}
	return p.Flat
}

func shownPlacement(p points.Placement) string {
	if p.Heard {
		return p.Meter
	}
	return p.Meter + " (not heard yet)"
}

func showPoint(ctx context.Context, con console, store *db.DB, id int64, format formatFlag) error {
	point, err := pointdb.ByID(ctx, store, id)
	if err != nil {
		return err
	}
	zone, err := settingdb.TimeZone(ctx, store)
	if err != nil {
		return err
	}
	date := func(t time.Time) string {
		if t.IsZero() {
			return "-"
		}
		return strings.TrimSuffix(t.In(zone).Format("2006-01-02 15:04"), " 00:00")
	}
	p := points.DocumentOf(point)
	return format.print(con, p, func(w io.Writer) {
		fmt.Fprintf(w, "id\t%d\nname\t%s\ncustomer\t%s\naddress\t%s\n", p.ID, p.Name, p.Customer, p.Address)
		if p.Building != "" {
			fmt.Fprintf(w, "building\t%s\nflat\t%s\n", p.Building, cmp.Or(shownFlat(p), "-"))
		}
		for _, t := range p.Former {
			fmt.Fprintf(w, "until %s\t%s\n", date(t.Until), cmp.Or(t.Customer, "(no customer)"))
		}
		fmt.Fprintln(w, "\nMETER\tFROM\tREADING\tUNTIL\tREADING")
		for _, m := range p.Meters {
			fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", shownPlacement(m), date(m.From), cmp.Or(m.FirstReading, "-"), date(m.Until), cmp.Or(m.LastReading, "-"))
		}
	})
}

// overlay takes a flag's value if it was given.
func overlay[T any](setting, flag *T) {
	if flag != nil {
		*setting = *flag
	}
}
