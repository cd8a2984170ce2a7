package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/leak"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

type leakCommands struct {
	List leakListCommand `cmd:"" help:"List unusual use, the meters' own leak alarms and stopped meters, the most water lost first."`
}

type leakListCommand struct {
	Building string `placeholder:"NAME" help:"Only those in this building."`
	formatFlag
}

func (c *leakListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		if _, err := pointdb.FindBuilding(ctx, store, c.Building); err != nil {
			return err
		}
		if err := app.ReviewAllIfIdle(ctx, store); err != nil {
			return err
		}
		leaks, err := report.Leaks(ctx, store, c.Building, time.Now())
		if err != nil {
			return err
		}
		documents := make([]report.LeakDocument, len(leaks))
		for i, l := range leaks {
			documents[i] = l.Document()
		}
		return c.print(con, documents, func(w io.Writer) {
			fmt.Fprintln(w, "METER\tPOINT\tBUILDING\tKIND\tEXCESS\tDETAIL")
			for _, l := range documents {
				excess := "-"
				if l.LeakFigures != nil && l.Excess > 0 {
					excess = fmt.Sprintf("%.2f %s", l.Excess, l.Unit)
				}
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\n", l.Meter, cmp.Or(l.Point, "-"), cmp.Or(l.Building, "-"), l.Kind, excess, l.Detail)
			}
		})
	})
}

type pointMuteCommand struct {
	Point      string `arg:"" help:"Its name, its meter or its id."`
	Until      string `required:"" placeholder:"DATE" help:"From this day on it raises alerts again."`
	UnusualUse bool   `help:"Mute unusual_use too. A leak at the point then raises no alert."`
	Note       string `placeholder:"TEXT" help:"Why, such as: garden tap."`
	formatFlag
}

func (c *pointMuteCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		point, err := pointdb.FindOne(ctx, store, c.Point)
		if err != nil {
			return err
		}
		muted, err := app.MutePoint(ctx, store, point.ID, leak.TypedMute{Until: c.Until, UnusualUse: c.UnusualUse, Note: c.Note})
		if err != nil {
			return err
		}
		return printMutes(ctx, con, store, c.formatFlag, muted.Document(), muted)
	})
}

type pointUnmuteCommand struct {
	Point string `arg:"" help:"Its name, its meter or its id."`
}

func (c *pointUnmuteCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		point, err := pointdb.FindOne(ctx, store, c.Point)
		if err != nil {
			return err
		}
		if _, err := app.UnmutePoint(ctx, store, point.ID); err != nil {
			return err
		}
		_, err = fmt.Fprintf(con.out, "%s is no longer muted.\n", point.Name)
		return err
	})
}

type pointMutedCommand struct {
	Building string `placeholder:"NAME" help:"Only those in this building."`
	formatFlag
}

func (c *pointMutedCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		muted, err := report.MutedPoints(ctx, store, c.Building, time.Now())
		if err != nil {
			return err
		}
		documents := make([]leak.MuteDocument, len(muted))
		for i, m := range muted {
			documents[i] = m.Document()
		}
		return printMutes(ctx, con, store, c.formatFlag, documents, muted...)
	})
}

func printMutes(ctx context.Context, con console, store *db.DB, format formatFlag, document any, muted ...leak.MutedPoint) error {
	zone, err := settingdb.TimeZone(ctx, store)
	if err != nil {
		return err
	}
	return format.print(con, document, func(w io.Writer) {
		fmt.Fprintln(w, "ID\tPOINT\tBUILDING\tMUTED")
		for _, m := range muted {
			fmt.Fprintf(w, "%d\t%s\t%s\t%s\n", m.PointID, m.Point.Name, cmp.Or(m.Point.Location.Building.Name, "-"), leak.DescribeMute(m.Mute, zone))
		}
	})
}
