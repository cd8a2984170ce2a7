package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/plural"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
)

type gatewayMetersCommand struct {
	gatewayArg
	File    string `arg:"" optional:"" help:"A list of addresses of 16 hex digits, or of meters that have been heard, as text or XLSX; - is standard input. Without it or --heard, the list is printed."`
	Column  uint8  `placeholder:"N" help:"The file's column that holds the meters, counted from 1, if several could."`
	Heard   bool   `help:"Take the meters that the gateway has heard lately, but for those marked as neighbours'."`
	Replace bool   `help:"Clear the gateway's list first."`
	riskFlags
}

func (c *gatewayMetersCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withAdeunis(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		if c.File == "" && !c.Heard && !c.Replace {
			return printMeterList(ctx, con, store, gateway)
		}
		list, err := c.list(ctx, con, store)
		if err != nil {
			return err
		}
		proposal, err := app.ChangeMeterList(ctx, store, gateway, app.MeterListChange{List: list, Heard: c.Heard, Replace: c.Replace, RiskTerms: c.terms()})
		if err = withRisks(con, proposal.Risks, err); err == nil && !c.DryRun {
			fmt.Fprintf(con.out, "Published a meter list for %s, which will then record only the %s listed.\n", gateway.Serial, plural.Count(proposal.Held, "meter"))
		}
		return err
	})
}

func (c *gatewayMetersCommand) list(ctx context.Context, con console, store *db.DB) ([]gatewaycfg.LinkAddress, error) {
	if c.File == "" {
		return nil, nil
	}
	content, err := readAtMost(con, c.File, gatewaycfg.MaxFileSize)
	if err != nil {
		return nil, err
	}
	list, note, err := app.ReadMeterList(ctx, store, content, int(c.Column))
	if note != "" {
		fmt.Fprintln(con.err, note)
	}
	return list, withProblems(c.File+" is refused", err)
}

func printMeterList(ctx context.Context, con console, store *db.DB, gateway gatewaydb.Gateway) error {
	list, err := rolloutdb.MeterList(ctx, store, gateway.ID)
	if err != nil {
		return err
	}
	if len(list) == 0 {
		fmt.Fprintf(con.err, "Gateway %s has no meter list from here.\n", gateway.Serial)
	}
	_, err = con.out.Write(gatewaycfg.FormatMeterList(list))
	return err
}

type gatewayClearMetersCommand struct{ gatewayArg }

func (c *gatewayClearMetersCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withAdeunis(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		if err := app.PublishMeters(ctx, store, gateway, nil, true); err != nil {
			return err
		}
		fmt.Fprintf(con.out, "Published the clear command for %s, which will then record every meter that it hears.\n", gateway.Serial)
		return nil
	})
}

type gatewayFirmwareCommand struct {
	gatewayArg
	File            string   `arg:"" help:"The manufacturer's file, such as amrgateway_3.1.0.tar."`
	FirmwareVersion string   `placeholder:"X.Y.Z" help:"Its version, if its name does not tell."`
	Also            []string `placeholder:"SERIAL" help:"More gateways to stage it for."`
}

func (c *gatewayFirmwareCommand) Run(ctx context.Context, con console, site *installation) error {
	content, err := readAtMost(con, c.File, fleet.MaxFirmwareSize)
	if err != nil {
		return err
	}
	return c.withAdeunis(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		result, err := app.StageFirmware(ctx, store, append(c.Also, gateway.Serial), c.FirmwareVersion, &app.FirmwareFile{Name: filepath.Base(c.File), Content: content})
		if printSkipped(con, result.Skipped); errors.Is(err, fleet.ErrFirmwareVersion) {
			return fmt.Errorf("%w: give the version with --firmware-version", err)
		} else if err == nil {
			fmt.Fprintf(con.out, "Staged firmware %s for %s.\n", result.Version, plural.Count(result.Staged, "gateway"))
		}
		return err
	})
}
