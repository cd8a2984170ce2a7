package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
)

type tenantCommands struct {
	Change  tenantChangeCommand  `cmd:"" help:"Record that a flat, with all its points, has another tenant from a date on."`
	Undo    tenantUndoCommand    `cmd:"" help:"Take back a flat's latest change of tenant, with its readings."`
	Correct tenantCorrectCommand `cmd:"" help:"Correct the misspelt name of a present or former tenant."`
	List    tenantListCommand    `cmd:"" help:"List the tenants of all points, of a building or of a flat."`
}

// homeFlags name what a tenant rents.
type homeFlags struct {
	Building string `placeholder:"NAME" help:"The building, in any case and with or without accents."`
	Flat     string `placeholder:"NAME" help:"The flat in that building."`
	Point    string `placeholder:"POINT" help:"One point in place of a flat: its name, a meter that it has held, or id:N."`
	formatFlag
}

func (f homeFlags) query() app.HomeQuery {
	return app.HomeQuery{Building: f.Building, Flat: f.Flat, Point: f.Point}
}

// change runs fn, and shows what has become of the tenants.
func (f homeFlags) change(ctx context.Context, con console, site *installation, fn func(*db.DB) (app.TenantsChanged, error)) error {
	return site.withZone(ctx, func(store *db.DB, zone *time.Location) error {
		done, err := fn(store)
		if err != nil {
			return err
		}
		fmt.Fprintln(con.err, done.Summary)
		return f.print(con, done, func(w io.Writer) {
			fmt.Fprintln(w, tenantsHeading)
			for _, p := range done.Points {
				printTenants(w, p, zone)
			}
		})
	})
}

const tenantsHeading = "ID\tPOINT\tBUILDING\tFLAT\tCUSTOMER\tFROM\tUNTIL"

func printTenants(w io.Writer, p points.Tenancies, zone *time.Location) {
	for _, t := range p.Tenants {
		fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\t%s\t%s\n", p.PointID, p.Point, p.Building, p.Flat, cmp.Or(t.Customer, "(none)"),
			cmp.Or(points.Day(t.From, zone), "-"), cmp.Or(points.Day(t.Until, zone), "-"))
	}
}

type tenantChangeCommand struct {
	homeFlags
	Date     string   `required:"" placeholder:"DATE" help:"The new tenant's first day."`
	Customer string   `required:"" placeholder:"TEXT" help:"The new tenant. An empty text leaves the flat vacant."`
	Reading  []string `sep:"none" placeholder:"METER=VALUE" help:"What a meter showed then. Repeat it for each; with one meter, the value is enough."`
	doubtFlag
}

func (c *tenantChangeCommand) Run(ctx context.Context, con console, site *installation) error {
	move := app.TenantChange{Home: c.query(), Date: c.Date, Customer: c.Customer}
	for _, typed := range c.Reading {
		at := strings.LastIndex(typed, "=")
		move.Readings = append(move.Readings, app.MoveReading{Meter: typed[:max(at, 0)], Value: typed[at+1:]})
	}
	return c.change(ctx, con, site, func(store *db.DB) (app.TenantsChanged, error) {
		checked, err := app.ChangeTenant(ctx, store, move, true)
		if err == nil {
			err = c.question(con, checked.Doubts)
		}
		if err != nil {
			return checked, err
		}
		return app.ChangeTenant(ctx, store, move, false)
	})
}

type tenantUndoCommand struct {
	homeFlags
	Date string `placeholder:"DATE" help:"Undo it only if it is the change of this date."`
}

func (c *tenantUndoCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.change(ctx, con, site, func(store *db.DB) (app.TenantsChanged, error) {
		return app.UndoTenantChange(ctx, store, c.query(), c.Date)
	})
}

type tenantCorrectCommand struct {
	homeFlags
	Customer string `required:"" placeholder:"TEXT" help:"The right name. It holds for all of that tenant's time."`
	Date     string `placeholder:"DATE" help:"Any day of that tenant's time. Without it, the latest tenant is meant."`
}

func (c *tenantCorrectCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.change(ctx, con, site, func(store *db.DB) (app.TenantsChanged, error) {
		return app.CorrectTenant(ctx, store, c.query(), c.Date, c.Customer)
	})
}

type tenantListCommand struct{ homeFlags }

func (c *tenantListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withZone(ctx, func(store *db.DB, zone *time.Location) error {
		filter, err := c.query().Filter(ctx, store)
		if err != nil {
			return err
		}
		return streamedList[points.Tenancies]{
			heading: tenantsHeading,
			next: func() (page []points.Tenancies, err error) {
				found, err := pointdb.List(ctx, store, filter, listPageSize)
				for _, point := range found {
					page, filter.After = append(page, points.TenanciesOf(point)), point.ID
				}
				return page, err
			},
			line: func(w io.Writer, p points.Tenancies) { printTenants(w, p, zone) },
		}.print(con, c.formatFlag)
	})
}
