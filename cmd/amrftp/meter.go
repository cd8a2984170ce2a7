package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/keyfile"
	"amrftp/internal/plural"
	"amrftp/internal/store/meterdb"
)

type meterCommands struct {
	List     meterListCommand     `cmd:"" help:"List the meters that have been heard, with their latest values."`
	Show     meterShowCommand     `cmd:"" help:"Show a meter's latest value, state, alarms and point, and who hears it."`
	Rename   meterRenameCommand   `cmd:"" help:"Give a meter a name."`
	Ignore   meterIgnoreCommand   `cmd:"" help:"Keep meters out of alerts and exports."`
	Unignore meterUnignoreCommand `cmd:"" help:"Bring ignored meters back, with all their readings."`
}

type meterRenameCommand struct {
	Meter string `arg:"" help:"Such as KAM-32666857 or 32666857."`
	Name  string `arg:"" help:"An empty one takes the name away."`
}

func (c *meterRenameCommand) Run(ctx context.Context, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		meter, err := meterdb.Find(ctx, store, c.Meter)
		if err != nil {
			return err
		}
		return app.ChangeMeter(ctx, store, meter.ID, app.MeterChange{Name: &c.Name})
	})
}

type meterChoice struct {
	Meters  []string       `arg:"" optional:"" help:"Such as KAM-32666857 or 32666857."`
	List    string         `placeholder:"FILE" help:"Also the meters in this list, which is read like one of keys; - is standard input."`
	Columns []keyfile.Role `placeholder:"ROLE" help:"What the list's columns hold, from the left: id, manufacturer or ignore."`
}

type meterIgnoreCommand struct{ meterChoice }

func (c *meterIgnoreCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.ignore(ctx, con, site, app.Ignoring{Ignored: true}, "now ignored")
}

type meterUnignoreCommand struct{ meterChoice }

func (c *meterUnignoreCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.ignore(ctx, con, site, app.Ignoring{}, "no longer ignored")
}

// ignore changes all of the meters, or if one of them is in doubt, none.
func (c meterChoice) ignore(ctx context.Context, con console, site *installation, how app.Ignoring, outcome string) error {
	if c.List == "" && len(c.Meters) == 0 {
		return errors.New("name some meters, or give a file of them with --list")
	}
	return site.withStore(ctx, func(store *db.DB) error {
		ids, err := c.find(ctx, con, store)
		if err != nil {
			return fmt.Errorf("%w\nNo meter was changed", err)
		}
		done, err := app.IgnoreChosen(ctx, store, ids, how)
		if err != nil {
			return err
		}
		fmt.Fprintf(con.out, "%s %s.\n", plural.Count(done.Changed, "meter"), outcome)
		if done.Warning != "" {
			fmt.Fprintln(con.err, "Warning:", done.Warning)
		}
		return nil
	})
}

func (c meterChoice) find(ctx context.Context, con console, store *db.DB) (ids []int64, err error) {
	entries, err := c.listed(ctx, con, store)
	if err != nil {
		return nil, err
	}
	return app.ChooseMeters(ctx, store, c.Meters, entries)
}

func (c meterChoice) listed(ctx context.Context, con console, store *db.DB) ([]keyfile.Entry, error) {
	if c.List == "" {
		return nil, nil
	}
	content, err := readList(con, c.List)
	if err != nil {
		return nil, err
	}
	list, err := parseList(ctx, con, store, c.List, content, keyfile.Options{Columns: c.Columns, OnlyMeters: true})
	if err != nil {
		return nil, err
	}
	if len(list.Problems) > 0 {
		return nil, fmt.Errorf("%s, %s", filepath.Base(c.List), list.Problems[0])
	}
	for _, note := range list.Notes {
		fmt.Fprintln(con.err, note)
	}
	return list.Entries, nil
}
