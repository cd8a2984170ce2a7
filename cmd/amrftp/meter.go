package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"amrftp/data"
	"amrftp/internal/keyfile"
	"amrftp/internal/plural"
)

type meterCommands struct {
	Rename   meterRenameCommand   `cmd:"" help:"Give a meter a name."`
	Ignore   meterIgnoreCommand   `cmd:"" help:"Keep meters out of alerts and exports."`
	Unignore meterUnignoreCommand `cmd:"" help:"Bring ignored meters back, with all their readings."`
}

type meterRenameCommand struct {
	Meter string `arg:"" help:"Such as KAM-32666857 or 32666857."`
	Name  string `arg:"" help:"An empty one takes the name away."`
}

func (c *meterRenameCommand) Run(ctx context.Context, site *installation) error {
	return site.withStore(ctx, func(store *data.Store) error {
		meter, err := store.FindMeter(ctx, c.Meter)
		if err != nil {
			return err
		}
		return store.RenameMeter(ctx, meter.ID, c.Name)
	})
}

type meterChoice struct {
	Meters []string `arg:"" optional:"" help:"Such as KAM-32666857 or 32666857."`
	List   string   `placeholder:"FILE" help:"Also the meters in this list, which is read like one of keys; - is standard input."`
}

type meterIgnoreCommand struct{ meterChoice }

func (c *meterIgnoreCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.ignore(ctx, con, site, true, "now ignored")
}

type meterUnignoreCommand struct{ meterChoice }

func (c *meterUnignoreCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.ignore(ctx, con, site, false, "no longer ignored")
}

// ignore changes all of the meters, or if one of them is in doubt, none.
func (c meterChoice) ignore(ctx context.Context, con console, site *installation, ignored bool, outcome string) error {
	names, err := c.names(con)
	if err != nil {
		return err
	}
	return site.withStore(ctx, func(store *data.Store) error {
		var ids []int64
		var faults []error
		for _, name := range names {
			meter, err := store.FindMeter(ctx, name)
			if ids = append(ids, meter.ID); err != nil {
				if faults = append(faults, err); len(faults) == mostLines {
					break
				}
			}
		}
		if len(faults) > 0 {
			return fmt.Errorf("%w\nNo meter was changed", errors.Join(faults...))
		}
		changed, err := store.IgnoreMeters(ctx, ids, ignored)
		if err == nil {
			fmt.Fprintf(con.out, "%s %s.\n", plural.Count(changed, "meter"), outcome)
		}
		return err
	})
}

func (c meterChoice) names(con console) ([]string, error) {
	if c.List == "" {
		if len(c.Meters) == 0 {
			return nil, errors.New("name some meters, or give a file of them with --list")
		}
		return c.Meters, nil
	}
	content, err := readList(con, c.List)
	if err != nil {
		return nil, err
	}
	list, err := keyfile.Parse(filepath.Base(c.List), content, keyfile.Options{})
	if errors.Is(err, keyfile.ErrColumns) && len(list.Preview.Columns) == 1 {
		list, err = keyfile.Parse(filepath.Base(c.List), content, keyfile.Options{Columns: []keyfile.Role{keyfile.RoleID}})
	}
	if err != nil {
		return nil, err
	}
	if len(list.Problems) > 0 {
		return nil, fmt.Errorf("%s, %s", filepath.Base(c.List), list.Problems[0])
	}
	names := c.Meters
	for _, e := range list.Entries {
		meter := data.Meter{}
		meter.Identity.ID, meter.Identity.Manufacturer = e.ID, e.Manufacturer
		names = append(names, meter.Designation())
	}
	return names, nil
}
