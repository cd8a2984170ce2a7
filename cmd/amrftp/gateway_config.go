package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
)

// riskFlags are for the commands that can strand a gateway or lose readings.
type riskFlags struct {
	Yes    bool `help:"Confirm the risks that need it."`
	DryRun bool `help:"Show what would change and what can go wrong, and publish nothing."`
}

func printRisks(con console, risks gatewaycfg.Risks) {
	for _, risk := range risks {
		weight := "Warning"
		if risk.Confirm {
			weight = "Risk"
		}
		fmt.Fprintf(con.err, "%s: %s\n", weight, risk.Message)
	}
}

func (f riskFlags) terms() app.RiskTerms { return app.RiskTerms{Confirmed: f.Yes, DryRun: f.DryRun} }

// withRisks prints the risks of a change, and says how to confirm them if that is what its error asks for.
func withRisks(con console, risks gatewaycfg.Risks, err error) error {
	if printRisks(con, risks); errors.Is(err, app.ErrUnconfirmed) {
		return errors.New("nothing was published: read the risks above, and confirm them with --yes")
	}
	return err
}

func printConfigResult(con console, result app.ConfigResult, err error) error {
	if result.Config != nil {
		printChanges(con.out, result.Changes)
	}
	switch err = withRisks(con, result.Risks, err); {
	case err != nil:
	case result.Unchanged:
		fmt.Fprintf(con.out, "Nothing changes: this is already config %d of %s.\n", result.Version, result.Gateway.Serial)
	case result.Published.ID != 0:
		fmt.Fprintf(con.out, "Published %s for %s, to be fetched at its next call.\n", result.Published, result.Gateway.Serial)
	}
	return withProblems("the config is refused", err)
}

// withProblems sets each of an input's problems on a line of its own, below a heading.
func withProblems(heading string, err error) error {
	if problems, ok := errors.AsType[gatewaycfg.Problems](err); ok {
		return fmt.Errorf("%s:\n  %s", heading, strings.ReplaceAll(problems.Error(), "\n", "\n  "))
	}
	return err
}

func printChanges(w io.Writer, changes gatewaycfg.Changes) {
	for _, change := range changes {
		fmt.Fprintln(w, change)
	}
}

func readConfig(con console, path string) (*gatewaycfg.Config, error) {
	content, err := readAtMost(con, path, gatewaycfg.MaxFileSize)
	if err != nil {
		return nil, err
	}
	config, err := gatewaycfg.Parse(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return config, nil
}

type gatewayConfigCommand struct {
	gatewayArg
	File string `arg:"" help:"The config as XML, or - for standard input. Its version number is set here."`
	Note string `placeholder:"TEXT" help:"Why, for the history."`
	riskFlags
}

func (c *gatewayConfigCommand) Run(ctx context.Context, con console, site *installation) error {
	config, err := readConfig(con, c.File)
	if err != nil {
		return err
	}
	return c.withAdeunis(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		result, err := app.ChangeConfig(ctx, store, gateway.Serial, app.ConfigChange{Config: config, Note: c.Note, RiskTerms: c.terms()})
		if err := printConfigResult(con, result, err); err != nil {
			return err
		}
		return site.catchUp(ctx, con, store) // its file key may open uploads that wait
	})
}

type gatewayRollbackCommand struct {
	gatewayArg
	Version int `arg:"" help:"The version to go back to."`
	riskFlags
}

func (c *gatewayRollbackCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withAdeunis(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		result, err := app.RollBackConfig(ctx, store, gateway, c.Version, nil, c.terms())
		return printConfigResult(con, result, err)
	})
}

type gatewayTemplateCommand struct{ gatewayArg }

func (c *gatewayTemplateCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withAdeunis(ctx, site, func(_ *db.DB, gateway gatewaydb.Gateway) error {
		fmt.Fprintln(con.err, "Fill in the APN, the PIN, and both FTP addresses and passwords, exactly as the gateway has them now.")
		_, err := con.out.Write(fleet.Template(gateway).Draft())
		return err
	})
}

type gatewayDownloadCommand struct {
	gatewayArg
	Version     int  `arg:"" optional:"" help:"Without one, the version that it runs or is to run."`
	WithSecrets bool `help:"Leave passwords and keys in clear, so that the file can be edited and published."`
}

func (c *gatewayDownloadCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withAdeunis(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		config, err := configVersion(ctx, store, gateway, c.Version)
		if err != nil {
			return err
		}
		if !c.WithSecrets {
			config = config.Redacted()
			fmt.Fprintln(con.err, "Secrets are masked. To edit and publish this file, ask for it --with-secrets.")
		}
		_, err = con.out.Write(config.Draft())
		return err
	})
}

// configVersion takes 0 for the version that the gateway runs or is to run.
func configVersion(ctx context.Context, store *db.DB, gateway gatewaydb.Gateway, version int) (*gatewaycfg.Config, error) {
	if version != 0 {
		return rolloutdb.Config(ctx, store, gateway, version)
	}
	base, err := app.BaselineOf(ctx, store, gateway.Serial)
	if err == nil && base.Config == nil {
		err = fmt.Errorf(`gateway %s has no config here: "amrftp gateway template" prints one to start from`, gateway.Serial)
	}
	return base.Config, err
}

type gatewayDiffCommand struct {
	gatewayArg
	From int `arg:"" help:"A version."`
	To   int `arg:"" optional:"" help:"Another. Without it, the one that it runs or is to run."`
}

func (c *gatewayDiffCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withAdeunis(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		from, err := rolloutdb.Config(ctx, store, gateway, c.From)
		if err != nil {
			return err
		}
		to, err := configVersion(ctx, store, gateway, c.To)
		if err != nil {
			return err
		}
		changes := gatewaycfg.Diff(from, to)
		if printChanges(con.out, changes); len(changes) == 0 {
			fmt.Fprintf(con.err, "Versions %d and %d have the same settings.\n", from.Version(), to.Version())
		}
		return nil
	})
}

type gatewayHistoryCommand struct {
	gatewayArg
	formatFlag
}

func (c *gatewayHistoryCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withAdeunis(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		rollouts, err := rolloutdb.OfGateway(ctx, store, gateway.ID)
		if err != nil {
			return err
		}
		slices.Reverse(rollouts)
		return c.print(con, fleet.Changes(rollouts), func(w io.Writer) {
			fmt.Fprintln(w, "PUBLISHED\tWHAT\tSTATE\tBY\tNOTE")
			for _, r := range rollouts {
				state := string(r.State)
				if r.Stuck {
					state += ", stuck"
				}
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", shownTime(r.Published), r, state, r.Author, strings.Trim(r.Note+"; "+r.Detail, "; "))
			}
		})
	})
}

type gatewayWithdrawCommand struct {
	gatewayArg
	What rolloutdb.Kind `arg:"" optional:"" enum:"config,meters,firmware" default:"config" help:"config (the default), meters or firmware. meters includes the clear command."`
}

func (c *gatewayWithdrawCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.withAdeunis(ctx, site, func(store *db.DB, gateway gatewaydb.Gateway) error {
		withdrawn, err := app.WithdrawLatest(ctx, store, gateway, c.What)
		if errors.Is(err, refusal.ErrConflict) {
			return fmt.Errorf(`%w: see "amrftp gateway history"`, err)
		} else if err == nil {
			fmt.Fprintln(con.out, fleet.Withdrawn(withdrawn))
		}
		return err
	})
}
