package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
)

type gatewayCommands struct {
	Set         gatewaySetCommand         `cmd:"" help:"Register a gateway, or change it."`
	List        gatewayListCommand        `cmd:"" help:"List gateways and the other sources."`
	Show        gatewayShowCommand        `cmd:"" help:"Show a gateway's health."`
	Coverage    gatewayCoverageCommand    `cmd:"" help:"Show which meters depend on a gateway, and how well it hears them."`
	Uploads     gatewayUploadsCommand     `cmd:"" help:"List uploads, and why any was not read."`
	Log         gatewayLogCommand         `cmd:"" help:"Show a gateway's log in words."`
	Transcripts gatewayTranscriptsCommand `cmd:"" help:"Show a gateway's last FTP conversations."`

	Template gatewayTemplateCommand `cmd:"" help:"Print a first config to fill in."`
	Config   gatewayConfigCommand   `cmd:"" help:"Publish a config."`
	Change   gatewayChangeCommand   `cmd:"" help:"Change some settings of many gateways."`
	History  gatewayHistoryCommand  `cmd:"" help:"List a gateway's configs, meter lists and firmware, with their states."`
	Diff     gatewayDiffCommand     `cmd:"" help:"Compare two versions of a config."`
	Download gatewayDownloadCommand `cmd:"" help:"Print a version of a config."`
	Rollback gatewayRollbackCommand `cmd:"" help:"Publish an earlier config as a new version."`
	Withdraw gatewayWithdrawCommand `cmd:"" help:"Take back a change that is not installed yet."`

	Meters      gatewayMetersCommand      `cmd:"" help:"Show, add to or replace a gateway's meter list."`
	ClearMeters gatewayClearMetersCommand `cmd:"" help:"Empty a gateway's meter list, so that it records every meter."`
	Firmware    gatewayFirmwareCommand    `cmd:"" help:"Stage a firmware file."`
}

// gatewayArg is the first argument of a command about a gateway.
type gatewayArg struct {
	Serial string `arg:"" help:"In any spelling: K08001A, 0208001A or 0999208001A. Of another make: diehl-0080a3db81a5."`
}

// withGateway opens the store and finds the gateway for the time of fn.
func (a gatewayArg) withGateway(ctx context.Context, site *installation, fn func(*db.DB, gatewaydb.Gateway) error) error {
	return site.withStore(ctx, func(store *db.DB) error {
		gateway, err := gatewaydb.BySerial(ctx, store, a.Serial)
		if errors.Is(err, refusal.ErrNotFound) {
			return fmt.Errorf(`%w: "amrftp gateway list" shows those known, and "amrftp gateway set" registers one`, err)
		}
		if err != nil {
			return err
		}
		return fn(store, gateway)
	})
}

// withAdeunis is withGateway for what gateways of other makes do not have.
func (a gatewayArg) withAdeunis(ctx context.Context, site *installation, fn func(*db.DB, gatewaydb.Gateway) error) error {
	return a.withGateway(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		if err := fleet.CheckMake(gateway); err != nil {
			return err
		}
		return fn(store, gateway)
	})
}

type gatewaySetCommand struct {
	gatewayArg
	New            bool    `help:"Register it although its serial number looks like a slip for a known one."`
	Name           *string `help:"What operators call it."`
	Site           *string `help:"Where it is."`
	Account        *string `placeholder:"LOGIN" help:"The FTP account that uploads its data."`
	ControlAccount *string `placeholder:"LOGIN" help:"The FTP account that fetches its control files, if another."`
	TimeZone       *string `placeholder:"ZONE" help:"That of its clock, if it is not from Adeunis: Europe/Berlin, UTC+01:00, or site. Its past is read again."`
	OutOfService   *bool   `help:"It has been taken down: expect nothing of it until it calls again. Undo with --out-of-service=false."`
	AESKey         string  `name:"aes-key" placeholder:"HEX" help:"The key of its encrypted files. Earlier keys are kept."`
	AESIV          string  `name:"aes-iv" placeholder:"HEX" help:"The IV of its encrypted files."`
}

// Validate refuses what is no serial number before any store is opened.
func (c *gatewaySetCommand) Validate() error {
	if c.Serial == "" {
		return nil // the parser says that it is missing
	}
	return app.GatewaySetting{Serial: c.Serial, OutOfService: c.OutOfService}.Check()
}

func (c *gatewaySetCommand) Run(ctx context.Context, con console, site *installation) error {
	setting := app.GatewaySetting{Serial: c.Serial, New: c.New, Name: c.Name, Site: c.Site, Account: c.Account, ControlAccount: c.ControlAccount, TimeZone: c.TimeZone}
	setting.OutOfService = c.OutOfService
	if c.AESKey != "" {
		setting.FileKey = &c.AESKey
	}
	if c.AESIV != "" {
		setting.FileIV = &c.AESIV
	}
	return site.withStore(ctx, func(store *db.DB) error {
		result, err := app.SetGateway(ctx, store, setting)
		switch {
		case errors.Is(err, app.ErrMistyped):
			return fmt.Errorf("%w If it is another gateway, register it with --new", err)
		case err != nil:
			return refusal.NameField(err, map[string]string{"file_key": "--aes-key", "file_iv": "--aes-iv", "time_zone": "--time-zone"})
		case result.Registered:
			fmt.Fprintln(con.err, strings.TrimSpace(fmt.Sprintf("Registered the new gateway %s. %s", result.Serial, result.Warning)))
		case result.Warning != "":
			fmt.Fprintln(con.err, "Warning:", result.Warning)
		}
		return site.catchUp(ctx, con, store)
	})
}
