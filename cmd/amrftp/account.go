package main

import (
	"context"
	"fmt"
	"io"

	"amrftp/internal/db"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/gatewaydb"
)

type accountCommands struct {
	Add  accountAddCommand  `cmd:"" help:"Add an FTP login."`
	Set  accountSetCommand  `cmd:"" help:"Change an FTP account's password or limits, or shut it out."`
	List accountListCommand `cmd:"" help:"List the FTP accounts."`

	Passwords   accountPasswordsCommand   `cmd:"" help:"List an account's passwords by number, with the gateways that may need each."`
	Transcripts accountTranscriptsCommand `cmd:"" help:"Show an account's last FTP conversations that were refused or named none of its gateways."`
}

type accountAddCommand struct {
	Login         string `arg:""`
	PasswordStdin bool   `help:"Read the password from standard input. Without this, one is made and printed."`
}

func (c *accountAddCommand) Run(ctx context.Context, con console, site *installation) error {
	return takeFTPPassword(con, c.PasswordStdin, func(password string) error {
		return site.withStore(ctx, func(store *db.DB) error {
			if _, err := accountdb.Add(ctx, store, c.Login, password); err != nil {
				return err
			}
			fmt.Fprintf(con.err, "Added the FTP account %s.\n", c.Login)
			return nil
		})
	})
}

type accountSetCommand struct {
	Login          string `arg:""`
	Disabled       *bool  `negatable:"" help:"Refuse its logins."`
	AnyDataAddress *bool  `negatable:"" help:"Accept passive data connections from any address, for carrier NAT."`
	MaxGateways    *int64 `placeholder:"N" help:"Most gateways that its uploads may register."`
	MaxMeters      *int64 `placeholder:"N" help:"Most meters that its uploads may register."`
	passwordFlags
}

func (c *accountSetCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		account, err := accountdb.ByLogin(ctx, store, c.Login)
		if err != nil {
			return err
		}
		settings := account.AccountSettings
		overlay(&settings.Disabled, c.Disabled)
		overlay(&settings.AnyDataAddress, c.AnyDataAddress)
		overlay(&settings.MaxGateways, c.MaxGateways)
		overlay(&settings.MaxMeters, c.MaxMeters)
		if settings != account.AccountSettings {
			if err := accountdb.Set(ctx, store, c.Login, settings); err != nil {
				return err
			}
		}
		if err := c.apply(ctx, con, store, c.Login); err != nil {
			return err
		}
		return site.catchUp(ctx, con, store)
	})
}

// overlay takes a flag's value if it was given.
func overlay[T any](setting, flag *T) {
	if flag != nil {
		*setting = *flag
	}
}

type accountListCommand struct{ formatFlag }

type accountLine struct {
	Login          string `json:"login"`
	Disabled       bool   `json:"disabled"`
	AnyDataAddress bool   `json:"any_data_address"`
	GatewaysAdded  int64  `json:"gateways_added"`
	MaxGateways    int64  `json:"max_gateways"`
	MetersAdded    int64  `json:"meters_added"`
	MaxMeters      int64  `json:"max_meters"`
}

func (c *accountListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		accounts, err := accountdb.List(ctx, store)
		if err != nil {
			return err
		}
		lines := make([]accountLine, len(accounts))
		for i, a := range accounts {
			lines[i] = accountLine{a.Login, a.Disabled, a.AnyDataAddress, a.GatewaysAdded, a.MaxGateways, a.MetersAdded, a.MaxMeters}
		}
		return c.print(con, lines, func(w io.Writer) {
			fmt.Fprintln(w, "LOGIN\tDISABLED\tANY DATA ADDRESS\tGATEWAYS ADDED\tMETERS ADDED")
			for _, a := range lines {
				fmt.Fprintf(w, "%s\t%t\t%t\t%d of %d\t%d of %d\n",
					a.Login, a.Disabled, a.AnyDataAddress, a.GatewaysAdded, a.MaxGateways, a.MetersAdded, a.MaxMeters)
			}
		})
	})
}

type accountTranscriptsCommand struct {
	Login string `arg:""`
	transcriptFlags
}

func (c *accountTranscriptsCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		transcripts, err := gatewaydb.AccountTranscripts(ctx, store, c.Login)
		if err != nil {
			return err
		}
		return c.printTranscripts(con, transcripts)
	})
}
