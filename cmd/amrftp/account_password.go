package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"amrftp/internal/access"
	"amrftp/internal/db"
	"amrftp/internal/store/accountdb"
)

func someOf(serials []string) string {
	const most = 8
	if len(serials) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(serials[:most], ", "), len(serials)-most)
	}
	return strings.Join(serials, ", ")
}

type accountPasswordsCommand struct {
	Login string `arg:""`
	formatFlag
}

func (c *accountPasswordsCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		passwords, err := accountdb.Passwords(ctx, store, c.Login)
		if err != nil {
			return err
		}
		lines := access.DescribePasswords(passwords)
		return c.print(con, lines, func(w io.Writer) {
			fmt.Fprintln(w, "NUMBER\tADDED\tGATEWAYS THAT MAY NEED IT")
			for _, p := range lines {
				fmt.Fprintf(w, "%d\t%s\t%s\n", p.Number, p.Added.Format(time.RFC3339), cmp.Or(someOf(p.Gateways), "none"))
			}
		})
	})
}
