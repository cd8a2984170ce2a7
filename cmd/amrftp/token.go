package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/store/userdb"
)

type tokenCommands struct {
	Add    tokenAddCommand    `cmd:"" help:"Make a token and print it. It cannot be shown again."`
	Set    tokenSetCommand    `cmd:"" help:"Change what a token may do."`
	List   tokenListCommand   `cmd:"" help:"List the tokens."`
	Remove tokenRemoveCommand `cmd:"" help:"Revoke a token."`
}

type tokenAddCommand struct {
	Name  string       `arg:""`
	Scope userdb.Scope `default:"write" placeholder:"SCOPE" help:"read, write (which includes read), admin (which adds FTP accounts, alert channels and settings) or lorawan (default: ${default})."`
}

func (c *tokenAddCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		secret, err := app.AddToken(ctx, store, c.Name, c.Scope)
		if err == nil {
			fmt.Fprintln(con.out, secret)
		}
		return err
	})
}

type tokenSetCommand struct {
	Name  string       `arg:""`
	Scope userdb.Scope `required:"" placeholder:"SCOPE" help:"read, write, admin or lorawan."`
}

func (c *tokenSetCommand) Run(ctx context.Context, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error { return app.SetTokenScope(ctx, store, c.Name, c.Scope) })
}

type tokenListCommand struct{ formatFlag }

type tokenLine struct {
	Name    string       `json:"name"`
	Scope   userdb.Scope `json:"scope"`
	Created time.Time    `json:"created"`
	LastUse time.Time    `json:"last_use,omitzero"`
}

func (c *tokenListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		tokens, err := userdb.Tokens(ctx, store)
		if err != nil {
			return err
		}
		lines := make([]tokenLine, len(tokens))
		for i, token := range tokens {
			lines[i] = tokenLine(token)
		}
		return c.print(con, lines, func(w io.Writer) {
			fmt.Fprintln(w, "NAME\tSCOPE\tLAST USE")
			for _, token := range lines {
				fmt.Fprintf(w, "%s\t%s\t%s\n", token.Name, token.Scope, lastUse(token.LastUse))
			}
		})
	})
}

type tokenRemoveCommand struct {
	Name string `arg:""`
}

func (c *tokenRemoveCommand) Run(ctx context.Context, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error { return app.RemoveToken(ctx, store, c.Name) })
}
