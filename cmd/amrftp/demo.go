package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/datadir"
	"amrftp/internal/demo"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/userdb"
)

const demoUser = "demo"

type demoCommand struct {
	HTTP string `name:"http" default:"127.0.0.1:8080" placeholder:"ADDR" help:"Address for the pages and the API (default: ${default})."`
	FTP  string `name:"ftp" default:"127.0.0.1:0" placeholder:"ADDR" help:"Address for FTP (default: a free port on loopback)."`
}

// Run takes only the log level from the installation: a demo must never reach a real one's data.
func (c *demoCommand) Run(ctx context.Context, con console, site *installation) error {
	dir, err := os.MkdirTemp("", "amrftp-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	store, err := datadir.Open(ctx, datadir.Options{Dir: dir})
	if err != nil {
		return err
	}
	defer store.Close()

	log := site.logger(con)
	story, err := demo.New(store, log, time.Now())
	if err != nil {
		return err
	}
	bar := newProgress(con, "simulating days", demo.Days)
	if err := story.Fill(ctx, func(days int) { _ = bar.Set(days) }); err != nil {
		return err
	}
	password := access.NewPassword()
	if _, err := app.AddUser(auditdb.WithActor(ctx, demoUser), store, demoUser, new(userdb.RoleAdmin), access.Typed(password)); err != nil {
		return err
	}
	fmt.Fprintf(con.out, "A simulated fleet, in %s until you stop this.\nWeb login: %s\nWeb password: %s\n", dir, demoUser, password)

	server := serveCommand{FTP: c.FTP, StopTimeout: 5 * time.Second, httpFlags: httpFlags{HTTP: c.HTTP}}
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.Go(func() error { return server.serve(ctx, con, store, log) })
	tasks.Go(func() error { return story.Answer(ctx) })
	return tasks.Wait()
}
