package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"amrftp/internal/access"
	"amrftp/internal/db"
	"amrftp/internal/store/accountdb"
)

// passwordFlags are those of "account set" that replace a password.
type passwordFlags struct {
	NewPassword    bool   `xor:"password" help:"Make and print one more password. The present ones go on working."`
	PasswordStdin  bool   `xor:"password" help:"Like --new-password, but read it from standard input."`
	RevokePassword *int64 `xor:"password" placeholder:"N" help:"End a password at once, by its number in 'account passwords'."`
	Yes            bool   `help:"Revoke it although gateways may need it."`
}

func (f passwordFlags) apply(ctx context.Context, con console, store *db.DB, login string) (err error) {
	if f.RevokePassword != nil {
		return f.revoke(ctx, con, store, login)
	}
	if !f.NewPassword && !f.PasswordStdin {
		return nil
	}
	err = takeFTPPassword(con, f.PasswordStdin, func(password string) error { return accountdb.AddPassword(ctx, store, login, password) })
	if err == nil {
		fmt.Fprintf(con.err, "Added a password to %s. The earlier ones still work. A gateway learns the new one only from its config.\n", login)
	}
	return err
}

// takeFTPPassword hands on a password from standard input, or else a new one, which it prints once that is stored.
func takeFTPPassword(con console, fromStdin bool, keep func(password string) error) (err error) {
	password := access.NewPassword()
	if fromStdin {
		if password, err = readPassword(con); err != nil {
			return err
		}
	}
	if err = keep(password); err == nil && !fromStdin {
		fmt.Fprintln(con.out, password)
	}
	return err
}

func (f passwordFlags) revoke(ctx context.Context, con console, store *db.DB, login string) error {
	passwords, err := accountdb.Passwords(ctx, store, login)
	if err != nil {
		return err
	}
	var lost []string
	if i := slices.IndexFunc(passwords, func(p accountdb.Password) bool { return p.ID == *f.RevokePassword }); i >= 0 && len(passwords) > 1 {
		lost = passwords[i].Gateways
	}
	if len(lost) > 0 {
		fmt.Fprintf(con.err, "Gateways that may need this password: %s.\nWithout it they can neither deliver nor fetch another, which takes a site visit.\n", someOf(lost))
		if !f.Yes {
			return errors.New("nothing was revoked: publish the new password in their configs first, or confirm with --yes")
		}
	}
	if err := accountdb.RevokePassword(ctx, store, login, *f.RevokePassword, len(lost)); err != nil {
		return err
	}
	fmt.Fprintf(con.err, "Revoked password %d of %s.\n", *f.RevokePassword, login)
	return nil
}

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

type passwordLine struct {
	Number   int64     `json:"number"`
	Added    time.Time `json:"added"`
	Gateways []string  `json:"gateways"`
}

func (c *accountPasswordsCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		passwords, err := accountdb.Passwords(ctx, store, c.Login)
		if err != nil {
			return err
		}
		lines := make([]passwordLine, len(passwords))
		for i, p := range passwords {
			lines[i] = passwordLine{p.ID, p.Added.UTC(), append([]string{}, p.Gateways...)}
		}
		return c.print(con, lines, func(w io.Writer) {
			fmt.Fprintln(w, "NUMBER\tADDED\tGATEWAYS THAT MAY NEED IT")
			for _, p := range lines {
				fmt.Fprintf(w, "%d\t%s\t%s\n", p.Number, p.Added.Format(time.RFC3339), cmp.Or(someOf(p.Gateways), "none"))
			}
		})
	})
}
