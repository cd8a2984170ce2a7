package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/plural"
	"amrftp/internal/store/alertdb"
)

type alertCommands struct {
	List        alertListCommand        `cmd:"" help:"List alerts."`
	Acknowledge alertAcknowledgeCommand `cmd:"" aliases:"ack" help:"Mark alerts as seen. They stay open until their cause is gone."`
	Channel     channelCommands         `cmd:"" help:"Send alerts by webhook or e-mail."`
}

type alertListCommand struct {
	State string `enum:"open,new,acknowledged,closed,all" default:"open" help:"open, new, acknowledged, closed or all."`
	Kind  string `placeholder:"KIND" help:"Only this kind, such as meter_silent."`
	inBuilding
	formatFlag
}

func (c *alertListCommand) Run(ctx context.Context, con console, site *installation) (err error) {
	var filter alertdb.Filter
	if filter.Kind, err = alert.ParseKind(c.Kind); err != nil {
		return err
	}
	if filter.State, err = alert.ParseState(c.State); err != nil {
		return err
	}
	return c.withBuilding(ctx, site, func(store *db.DB, building int64) error {
		filter.BuildingID = building
		if err := app.ReviewAllIfIdle(ctx, store); err != nil {
			return err
		}
		alerts, err := alertdb.List(ctx, store, filter, math.MaxInt32)
		if err != nil {
			return err
		}
		documents := make([]alert.Document, len(alerts))
		for i, a := range alerts {
			documents[i] = alert.DocumentOf(a)
		}
		return c.print(con, documents, func(w io.Writer) {
			fmt.Fprintln(w, "ID\tOPENED\tSTATE\tKIND\tSUBJECT\tDETAIL")
			for _, a := range alerts {
				fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\t%s\n", a.ID, a.Opened.Format(time.RFC3339), a.State(), a.Kind, alert.Subject(a), a.Detail)
			}
		})
	})
}

type alertAcknowledgeCommand struct {
	IDs  []int64 `arg:"" optional:"" name:"id"`
	Kind string  `placeholder:"KIND" help:"All new alerts of this kind."`
	All  bool    `help:"All new alerts."`
	inBuilding
}

func (c *alertAcknowledgeCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		acknowledged, err := app.AcknowledgeAlerts(ctx, store, app.AlertChoice{IDs: c.IDs, Kind: c.Kind, All: c.All, Building: c.Building})
		if err != nil {
			return err
		}
		if acknowledged == 0 && len(c.IDs) > 0 { // the exit status is released, and is how a script learns of it
			return errors.New(`none of these is a new alert; "amrftp alert list --state all" shows their states`)
		}
		_, err = fmt.Fprintf(con.out, "Acknowledged %s.\n", plural.Count(acknowledged, "alert"))
		return err
	})
}
