package main

import (
	"context"
	"fmt"
	"io"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/source/lorawan"
	"amrftp/internal/textfile"
)

type thingParkCommands struct {
	SetKey    thingParkSetKeyCommand    `cmd:"" help:"Set the key with which ThingPark signs its webhooks."`
	RemoveKey thingParkRemoveKeyCommand `cmd:"" help:"Refuse signed webhooks from now on."`
}

type thingParkSetKeyCommand struct {
	KeyStdin bool `help:"Read the key, 32 hex digits, from standard input. Without this, one is made and printed."`
}

func (c *thingParkSetKeyCommand) Run(ctx context.Context, con console, site *installation) error {
	key := lorawan.NewSharedKey()
	if c.KeyStdin {
		typed, err := io.ReadAll(textfile.NewReader(io.LimitReader(con.in, 4096)))
		if err != nil {
			return err
		}
		key = string(typed)
	}
	return site.withStore(ctx, func(store *db.DB) error {
		if err := app.SetThingParkKey(ctx, store, key); err != nil {
			return err
		}
		fmt.Fprintln(con.err, "The key is set. An earlier one stays valid until ThingPark has signed with this one.")
		if !c.KeyStdin {
			fmt.Fprintln(con.out, key)
		}
		return nil
	})
}

type thingParkRemoveKeyCommand struct{}

func (*thingParkRemoveKeyCommand) Run(ctx context.Context, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error { return app.RemoveThingParkKeys(ctx, store) })
}
