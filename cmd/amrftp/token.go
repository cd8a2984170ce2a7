package main

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/plural"
	"amrftp/internal/report"
	"amrftp/internal/store/userdb"
)

type tokenCommands struct {
	Add    tokenAddCommand    `cmd:"" help:"Make a token and print it. It cannot be shown again."`
	Set    tokenSetCommand    `cmd:"" help:"Change what a token may do, or the buildings that it sees."`
	List   tokenListCommand   `cmd:"" help:"List the tokens."`
	Remove tokenRemoveCommand `cmd:"" help:"Revoke a token."`
}

// tokenBuildings has no separator, since a name may hold a comma.
type tokenBuildings struct {
	Building []string `sep:"none" placeholder:"NAME" help:"A building that a token with the scope arge sees. Repeat it for each."`
}

type tokenAddCommand struct {
	Name  string       `arg:""`
	Scope userdb.Scope `default:"write" placeholder:"SCOPE" help:"read, write (which includes read), admin (which adds FTP accounts, alert channels and settings), lorawan or arge (default: ${default})."`
	tokenBuildings
}

func (c *tokenAddCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		secret, err := app.AddToken(ctx, store, c.Name, c.Scope, c.Building...)
		if err != nil {
			return err
		}
		fmt.Fprintln(con.out, secret)
		_, err = buildingsOfToken(ctx, con, store, c.Name)
		return err
	})
}

type tokenSetCommand struct {
	Name  string       `arg:""`
	Scope userdb.Scope `required:"" placeholder:"SCOPE" help:"read, write, admin or lorawan; or arge, for a token that has it."`
	tokenBuildings
}

func (c *tokenSetCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		if err := app.SetTokenScope(ctx, store, c.Name, c.Scope, c.Building...); err != nil {
			return err
		}
		_, err := buildingsOfToken(ctx, con, store, c.Name)
		return err
	})
}

// buildingsOfToken returns their names, and warns of those in which a number is missing.
func buildingsOfToken(ctx context.Context, con console, store *db.DB, token string) (names []string, err error) {
	buildings, err := report.ArgeNumbersOfToken(ctx, store, userdb.FoldName(token))
	for _, b := range buildings {
		if names = append(names, b.Name); b.Missing() > 0 {
			fmt.Fprintf(con.err, "%s lacks %s, so %s does not get all of it. See: amrftp building numbers %q\n",
				b.Name, plural.Count(b.Missing(), "ARGE number"), token, b.Name)
		}
	}
	return names, err
}

type tokenListCommand struct{ formatFlag }

type tokenLine struct {
	Name      string       `json:"name"`
	Scope     userdb.Scope `json:"scope"`
	Created   time.Time    `json:"created"`
	LastUse   time.Time    `json:"last_use,omitzero"`
	Buildings []string     `json:"buildings,omitempty"`
}

func (c *tokenListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		tokens, err := userdb.Tokens(ctx, store)
		if err != nil {
			return err
		}
		lines := make([]tokenLine, len(tokens))
		for i, token := range tokens {
			buildings, err := buildingsOfToken(ctx, con, store, token.Name)
			if err != nil {
				return err
			}
			lines[i] = tokenLine{token.Name, token.Scope, token.Created, token.LastUse, buildings}
		}
		return c.print(con, lines, func(w io.Writer) {
			fmt.Fprintln(w, "NAME\tSCOPE\tLAST USE\tBUILDINGS")
			for _, token := range lines {
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", token.Name, token.Scope, lastUse(token.LastUse), strings.Join(token.Buildings, "; "))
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
