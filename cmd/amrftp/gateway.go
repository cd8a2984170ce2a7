package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"amrftp/gp2"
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
	Serial string `arg:"" help:"In any spelling: K08001A, 0208001A or 0999208001A."`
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

type gatewaySetCommand struct {
	gatewayArg
	New            bool    `help:"Register it although its serial number looks like a slip for a known one."`
	Name           *string `help:"What operators call it."`
	Site           *string `help:"Where it is."`
	Account        *string `placeholder:"LOGIN" help:"The FTP account that uploads its data."`
	ControlAccount *string `placeholder:"LOGIN" help:"The FTP account that fetches its control files, if another."`
	AESKey         string  `name:"aes-key" placeholder:"HEX" help:"The key of its encrypted files. Earlier keys are kept."`
	AESIV          string  `name:"aes-iv" placeholder:"HEX" help:"The IV of its encrypted files."`
}

// Validate refuses what is no serial number before any store is opened.
func (c *gatewaySetCommand) Validate() (err error) {
	if c.Serial != "" { // else the parser says that it is missing
		_, err = gp2.ParseSerial(c.Serial)
	}
	return err
}

func (c *gatewaySetCommand) Run(ctx context.Context, con console, site *installation) error {
	change := fleet.GatewayChange{Name: c.Name, Site: c.Site, Account: c.Account, ControlAccount: c.ControlAccount}
	if c.AESKey != "" {
		key, err := gp2.ParseKey(c.AESKey)
		if err != nil {
			return fmt.Errorf("--aes-key: %w", err)
		}
		change.FileKey = &key
	}
	if c.AESIV != "" {
		iv, err := gp2.ParseIV(c.AESIV)
		if err != nil {
			return fmt.Errorf("--aes-iv: %w", err)
		}
		change.FileIV = &iv
	}
	return site.withStore(ctx, func(store *db.DB) error {
		before, err := gatewaydb.BySerial(ctx, store, c.Serial)
		if err != nil && !errors.Is(err, refusal.ErrNotFound) {
			return err
		}
		result, err := app.SetGateway(ctx, store, app.GatewaySetting{Serial: c.Serial, Change: change, New: c.New})
		if errors.Is(err, app.ErrMistyped) {
			return fmt.Errorf("%w If it is another gateway, register it with --new", err)
		} else if err != nil {
			return err
		}
		if result.Registered {
			fmt.Fprintln(con.err, strings.TrimSpace(fmt.Sprintf("Registered the new gateway %s. %s", result.Serial, result.Warning)))
		}
		moves := func(from string, to *string) bool { return from != "" && to != nil && *to != from }
		if moves(before.Account, c.Account) || moves(before.ControlAccount, c.ControlAccount) {
			fmt.Fprintln(con.err, "Warning: This does not change the login that the gateway uses. Under another account than those named here,",
				"its uploads are set aside and it fetches nothing. To move a working gateway, publish a config with the new login instead.")
		}
		return site.catchUp(ctx, con, store)
	})
}
