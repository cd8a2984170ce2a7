package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/refusal"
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
	password, show, err := takePassword(con, c.PasswordStdin)
	if err != nil {
		return err
	}
	return site.withStore(ctx, func(store *db.DB) error {
		if _, err := app.AddAccount(ctx, store, c.Login, password); err != nil {
			return err
		}
		fmt.Fprintf(con.err, "Added the FTP account %s.\n", c.Login)
		show()
		return nil
	})
}

type accountSetCommand struct {
	Login          string `arg:""`
	Disabled       *bool  `negatable:"" help:"Refuse its logins."`
	AnyDataAddress *bool  `negatable:"" help:"Accept passive data connections from any address, for carrier NAT."`
	MaxGateways    *int64 `placeholder:"N" help:"Most gateways that its uploads may register."`
	MaxMeters      *int64 `placeholder:"N" help:"Most meters that its uploads may register."`

	NewPassword    bool   `xor:"password" help:"Make and print one more password. The present ones go on working."`
	PasswordStdin  bool   `xor:"password" help:"Like --new-password, but read it from standard input."`
	RevokePassword *int64 `xor:"password" placeholder:"N" help:"End a password at once, by its number in 'account passwords'."`
	Yes            bool   `help:"Revoke it although gateways may need it."`
}

func (c *accountSetCommand) Run(ctx context.Context, con console, site *installation) (err error) {
	change := app.AccountChange{Settings: access.AccountEdit{
		Disabled: c.Disabled, AnyDataAddress: c.AnyDataAddress, MaxGateways: c.MaxGateways, MaxMeters: c.MaxMeters,
	}}
	var show func()
	if c.NewPassword || c.PasswordStdin {
		change.AddPassword = new("")
		if *change.AddPassword, show, err = takePassword(con, c.PasswordStdin); err != nil {
			return err
		}
	}
	if c.RevokePassword != nil {
		change.Revoke = &access.Revocation{Number: *c.RevokePassword}
		if c.Yes {
			change.Revoke.AcceptedLoss = math.MaxInt
		}
	}
	return site.withStore(ctx, func(store *db.DB) error {
		result, err := app.ChangeAccount(ctx, store, c.Login, change)
		if len(result.AtRisk) > 0 {
			fmt.Fprintf(con.err, "Gateways that may need this password: %s.\n"+
				"Without it they can neither deliver nor fetch another, which takes a site visit.\n", someOf(result.AtRisk))
		}
		switch {
		case len(result.AtRisk) > 0 && errors.Is(err, refusal.ErrInvalid):
			return fmt.Errorf("%w. Publish the new password in their configs first, or confirm with --yes", err)
		case err != nil:
			return err
		case change.Revoke != nil:
			fmt.Fprintf(con.err, "Revoked password %d of %s.\n", change.Revoke.Number, c.Login)
		case change.AddPassword != nil:
			show()
			fmt.Fprintf(con.err, "Added a password to %s. The earlier ones still work. A gateway learns the new one only from its config.\n", c.Login)
		}
		return site.catchUp(ctx, con, store)
	})
}

type accountListCommand struct{ formatFlag }

func (c *accountListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		accounts, err := accountdb.List(ctx, store)
		if err != nil {
			return err
		}
		lines := make([]access.AccountDocument, len(accounts))
		for i, a := range accounts {
			lines[i] = access.DescribeAccount(a)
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
