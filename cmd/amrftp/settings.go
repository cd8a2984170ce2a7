package main

import (
	"context"
	"fmt"
	"io"

	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/plural"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/settingdb"
)

type settingsCommand struct {
	TimeZone      string `placeholder:"ZONE" help:"Set the site's time zone, such as Europe/Paris."`
	DefaultIV     string `name:"default-iv" placeholder:"HEX" help:"Set the IV for the encrypted files of all gateways."`
	RetentionDays *int   `placeholder:"N" help:"Drop uploads and their frames N days after they arrived; readings stay. 0 keeps them for ever."`
	SilentDays    *int   `placeholder:"N" help:"Raise an alert for a meter that its gateways have missed for N days."`
	formatFlag
}

func (c *settingsCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		if c.TimeZone != "" {
			if err := settingdb.SetTimeZone(ctx, store, c.TimeZone); err != nil {
				return err
			}
		}
		if c.DefaultIV != "" {
			iv, err := gp2.ParseIV(c.DefaultIV)
			if err != nil {
				return fmt.Errorf("--default-iv: %w", err)
			}
			if err := keydb.SetDefaultIV(ctx, store, iv); err != nil {
				return err
			}
			if err := site.catchUp(ctx, con, store); err != nil {
				return err
			}
		}
		if c.RetentionDays != nil {
			if err := c.setRetention(ctx, con, store); err != nil {
				return err
			}
		}
		if c.SilentDays != nil {
			if err := settingdb.SetSilentDays(ctx, store, *c.SilentDays); err != nil {
				return fmt.Errorf("--silent-days: %w", err)
			}
		}
		return c.show(ctx, con, store)
	})
}

func (c *settingsCommand) setRetention(ctx context.Context, con console, store *db.DB) error {
	if err := settingdb.SetRetentionDays(ctx, store, *c.RetentionDays); err != nil {
		return fmt.Errorf("--retention-days: %w", err)
	}
	if *c.RetentionDays > 0 {
		fmt.Fprintf(con.err, "The server drops uploads older than %d days for good. Their readings stay. "+
			"An upload is kept while a frame in it waits for a meter key, unless that meter is ignored.\n", *c.RetentionDays)
	}
	return nil
}

func (c *settingsCommand) show(ctx context.Context, con console, store *db.DB) error {
	zone, err := settingdb.TimeZone(ctx, store)
	if err != nil {
		return err
	}
	defaults, err := keydb.FileSecretsOf(ctx, store, 0)
	if err != nil {
		return err
	}
	retention, err := settingdb.RetentionDays(ctx, store)
	if err != nil {
		return err
	}
	silence, err := settingdb.SilentDays(ctx, store)
	if err != nil {
		return err
	}
	settings := struct {
		TimeZone      string         `json:"time_zone"`
		DefaultIV     keydb.IVStatus `json:"default_iv"`
		RetentionDays int            `json:"retention_days"`
		SilentDays    int            `json:"silent_days"`
	}{zone.String(), defaults.IVStatus(), retention, silence}
	return c.print(con, settings, func(w io.Writer) {
		kept := "for ever"
		if retention > 0 {
			kept = plural.Count(retention, "day")
		}
		fmt.Fprintf(w, "time zone\t%s\ndefault IV\t%s\nuploads kept\t%s\n", settings.TimeZone, settings.DefaultIV, kept)
		fmt.Fprintf(w, "meter silent after\t%s\n", plural.Count(silence, "day"))
	})
}
