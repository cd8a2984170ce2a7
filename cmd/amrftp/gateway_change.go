package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/plural"
	"amrftp/internal/store/statusdb"
)

type gatewayChangeCommand struct {
	Serials []string `arg:"" optional:"" name:"serial" help:"The gateways to change."`
	Search  string   `placeholder:"WORDS" help:"Also those that \"gateway list --search\" finds."`
	All     bool     `help:"All gateways."`

	Set           []string `sep:"none" placeholder:"NAME=VALUE" help:"A parameter by its name in the XML, such as max_meter=200. May be repeated."`
	Calendar      string   `placeholder:"WORDS" help:"Words such as 'listen daily at 10:00, send on the 1st and 15th' (UTC), a preset such as send-weekly, or a config whose calendar to take."`
	Manufacturers *string  `placeholder:"CODES" help:"Record only these makers, such as KAM,SAP. Empty records all."`
	Note          string   `placeholder:"TEXT" help:"Why, for the history."`
	riskFlags
}

func (c *gatewayChangeCommand) Run(ctx context.Context, con console, site *installation) error {
	edit, err := c.edit(con)
	if err != nil {
		return err
	}
	return site.withStore(ctx, func(store *db.DB) error {
		serials, err := c.chosen(ctx, store)
		if err != nil {
			return err
		}
		result, err := app.ChangeFleet(ctx, store, app.FleetChange{Serials: serials, Edit: edit, Note: c.Note, RiskTerms: c.terms()})
		printSkipped(con, result.Skipped)
		for _, p := range result.Proposals {
			for _, change := range p.Changes {
				fmt.Fprintf(con.out, "%s: %s\n", p.Gateway.Serial, change)
			}
		}
		if err = withRisks(con, result.Risks(), err); c.DryRun || err != nil && result.Published == 0 {
			return withProblems("the change is refused", err)
		}
		printSkipped(con, result.Overtaken)
		fmt.Fprintf(con.out, "Published a new config for %s.\n", plural.Count(result.Published, "gateway"))
		left := len(result.Overtaken) + len(slices.DeleteFunc(result.Skipped, func(s fleet.Skipped) bool { return s.Needless }))
		if err == nil && left > 0 {
			err = fmt.Errorf("the change did not reach %s: see above", plural.Count(left, "gateway"))
		}
		return err
	})
}

func printSkipped(con console, skipped []fleet.Skipped) {
	for _, s := range skipped {
		fmt.Fprintf(con.err, "Skipped %s: %s\n", s.Serial, s.Reason)
	}
}

func (c *gatewayChangeCommand) chosen(ctx context.Context, store *db.DB) ([]string, error) {
	serials := c.Serials
	if c.All || strings.TrimSpace(c.Search) != "" {
		found, err := app.GatewaySerials(ctx, store, statusdb.GatewayQuery{Search: c.Search}, time.Now())
		if err != nil {
			return nil, err
		}
		serials = append(serials, found...)
	}
	if len(serials) == 0 {
		return nil, errors.New("no gateway is chosen: give serial numbers, a --search that finds some, or --all")
	}
	return serials, nil
}

func (c *gatewayChangeCommand) edit(con console) (fleet.Edit, error) {
	edit := fleet.Edit{Config: gatewaycfg.New()}
	for _, setting := range c.Set {
		name, value, found := strings.Cut(setting, "=")
		if !found {
			return edit, errors.New("--set takes NAME=VALUE, such as max_meter=200")
		}
		if err := edit.Config.Set(gatewaycfg.Field(name), value); err != nil {
			return edit, fmt.Errorf("--set: %w", err)
		}
		edit.Fields = append(edit.Fields, gatewaycfg.Field(name))
	}
	if c.Calendar != "" {
		calendar, err := readCalendar(con, c.Calendar)
		if err != nil {
			return edit, fmt.Errorf("--calendar: %w", err)
		}
		edit.Config.SetCalendar(calendar)
		edit.Fields = append(edit.Fields, gatewaycfg.FieldCalendar)
	}
	if c.Manufacturers != nil {
		makers, err := gatewaycfg.ParseManufacturers(*c.Manufacturers)
		if err != nil {
			return edit, fmt.Errorf("--manufacturers: %w", err)
		}
		edit.Config.SetManufacturers(makers)
		edit.Fields = append(edit.Fields, gatewaycfg.FieldManufacturers)
	}
	if edit.Fields == nil {
		return edit, errors.New("say what to change, with --set, --calendar or --manufacturers")
	}
	return edit, nil
}

func readCalendar(con console, given string) (gatewaycfg.Calendar, error) {
	var names []string
	for _, preset := range gatewaycfg.Presets() {
		if names = append(names, preset.Name); preset.Name == given {
			return preset.Calendar, nil
		}
	}
	if _, err := os.Stat(given); err != nil && strings.Contains(given, " ") {
		return gatewaycfg.ParseCalendar(given)
	}
	config, err := readConfig(con, given)
	if err != nil {
		return nil, fmt.Errorf("it is no preset (%s), and no config: %w", strings.Join(names, ", "), err)
	}
	printRisks(con, config.Proofread(gatewaycfg.Site{}))
	return config.Calendar()
}
