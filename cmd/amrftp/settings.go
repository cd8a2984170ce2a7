package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/plural"
	"amrftp/internal/settings"
)

type settingsCommand struct {
	TimeZone          string `placeholder:"ZONE" help:"Set the site's time zone, such as Europe/Paris."`
	DefaultIV         string `name:"default-iv" placeholder:"HEX" help:"Set the IV for the encrypted files of all gateways."`
	RetentionDays     *int   `placeholder:"N" help:"Drop uploads and their frames N days after they arrived; readings stay. 0 keeps them for ever."`
	SilentDays        *int   `placeholder:"N" help:"Raise an alert for a meter that its gateways have missed for N days."`
	StoppedDays       *int   `placeholder:"N" help:"Raise an alert for a water or electricity meter that has counted nothing for N days."`
	BalanceGapPercent *int   `placeholder:"N" help:"Raise an alert if a main meter keeps counting N % more than its submeters."`
	formatFlag
}

func (c *settingsCommand) Run(ctx context.Context, con console, site *installation) error {
	change := settings.Change{
		TimeZone: ifGiven(c.TimeZone), DefaultIV: ifGiven(c.DefaultIV), RetentionDays: c.RetentionDays,
		SilentDays: c.SilentDays, StoppedDays: c.StoppedDays, BalanceGapPercent: c.BalanceGapPercent,
	}
	return site.withStore(ctx, func(store *db.DB) error {
		if err := app.ChangeSettings(ctx, store, change); err != nil {
			var about interface{ Field() string }
			if errors.As(err, &about) {
				err = fmt.Errorf("--%s: %w", strings.ReplaceAll(about.Field(), "_", "-"), err)
			}
			return err
		}
		if c.RetentionDays != nil && *c.RetentionDays > 0 {
			fmt.Fprintf(con.err, "The server drops uploads older than %d days for good. Their readings stay. "+
				"An upload is kept while a frame in it waits for a meter key, unless that meter is ignored.\n", *c.RetentionDays)
		}
		if change.DefaultIV != nil {
			if err := site.catchUp(ctx, con, store); err != nil {
				return err
			}
		}
		return c.show(ctx, con, store)
	})
}

// ifGiven returns nil for a flag that was left empty.
func ifGiven[T ~string](flag T) *T {
	if flag == "" {
		return nil
	}
	return &flag
}

func (c *settingsCommand) show(ctx context.Context, con console, store *db.DB) error {
	values, err := app.Settings(ctx, store)
	if err != nil {
		return err
	}
	return c.print(con, values, func(w io.Writer) {
		kept := "for ever"
		if values.RetentionDays > 0 {
			kept = plural.Count(values.RetentionDays, "day")
		}
		fmt.Fprintf(w, "time zone\t%s\ndefault IV\t%s\nuploads kept\t%s\n", values.TimeZone, values.DefaultIV, kept)
		fmt.Fprintf(w, "meter silent after\t%s\n", plural.Count(values.SilentDays, "day"))
		fmt.Fprintf(w, "meter stopped after\t%s\nbalance gap from\t%d %%\n", plural.Count(values.StoppedDays, "day"), values.BalanceGapPercent)
	})
}
