package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/store/userdb"
)

type userCommands struct {
	Add    userAddCommand    `cmd:"" help:"Add a user."`
	Set    userSetCommand    `cmd:"" help:"Change a user's role or password."`
	List   userListCommand   `cmd:"" help:"List the users."`
	Remove userRemoveCommand `cmd:"" help:"Remove a user."`
}

type userAddCommand struct {
	Name          string      `arg:""`
	Role          userdb.Role `placeholder:"ROLE" help:"viewer, operator or admin (default: admin for the first user, then operator)."`
	PasswordStdin bool        `help:"Read the password from standard input. Without this, one is made and printed."`
}

func (c *userAddCommand) Run(ctx context.Context, con console, site *installation) error {
	password, show, err := takePassword(con, c.PasswordStdin)
	if err != nil {
		return err
	}
	return site.withStore(ctx, func(store *db.DB) error {
		user, err := app.AddUser(ctx, store, c.Name, ifGiven(c.Role), access.Typed(password))
		if err != nil {
			return err
		}
		fmt.Fprintf(con.err, "Added the user %s as %s.\n", user.Name, user.Role)
		show()
		return nil
	})
}

type userSetCommand struct {
	Name          string      `arg:""`
	Role          userdb.Role `placeholder:"ROLE" help:"viewer, operator or admin."`
	PasswordStdin bool        `xor:"password" help:"Read a new password from standard input."`
	NewPassword   bool        `xor:"password" help:"Make a new password and print it."`
}

func (c *userSetCommand) Run(ctx context.Context, con console, site *installation) error {
	change, show := app.UserChange{Role: c.Role}, func() {}
	if c.PasswordStdin || c.NewPassword {
		password, showMade, err := takePassword(con, c.PasswordStdin)
		if err != nil {
			return err
		}
		change.Password, show = access.Typed(password), showMade
	} else if c.Role == "" {
		return errors.New("nothing to change: give --role, --password-stdin or --new-password")
	}
	return site.withStore(ctx, func(store *db.DB) error {
		if _, err := app.ChangeUser(ctx, store, c.Name, change); err != nil {
			return err
		}
		fmt.Fprintf(con.err, "Changed the user %s.\n", c.Name)
		show()
		return nil
	})
}

type userListCommand struct{ formatFlag }

type userLine struct {
	Name      string      `json:"name"`
	Role      userdb.Role `json:"role"`
	Created   time.Time   `json:"created"`
	LastLogin time.Time   `json:"last_login,omitzero"`
}

func (c *userListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		users, err := userdb.List(ctx, store)
		if err != nil {
			return err
		}
		lines := make([]userLine, len(users))
		for i, u := range users {
			lines[i] = userLine{u.Name, u.Role, u.Created, u.LastLogin}
		}
		return c.print(con, lines, func(w io.Writer) {
			fmt.Fprintln(w, "NAME\tROLE\tLAST LOGIN")
			for _, u := range lines {
				fmt.Fprintf(w, "%s\t%s\t%s\n", u.Name, u.Role, lastUse(u.LastLogin))
			}
		})
	})
}

func lastUse(t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return t.Format(time.RFC3339)
}

type userRemoveCommand struct {
	Name string `arg:""`
}

func (c *userRemoveCommand) Run(ctx context.Context, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error { return app.RemoveUser(ctx, store, c.Name) })
}
