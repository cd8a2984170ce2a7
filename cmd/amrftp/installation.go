package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/user"
	"path/filepath"

	"amrftp/internal/datadir"
	"amrftp/internal/db"
)

// installation holds the flags that every command takes.
type installation struct {
	Dir      string     `default:"./amrftp-data" placeholder:"DIR" help:"Folder for the database and the secret key (default: ${default})."`
	Database string     `placeholder:"URL" help:"A postgres:// URL, in place of the SQLite file in --dir."`
	LogLevel slog.Level `default:"info" placeholder:"LEVEL" help:"Least level to log: debug, info, warn or error."`
}

func (i *installation) location() datadir.Options {
	return datadir.Options{Dir: i.Dir, Database: i.Database, Secret: os.Getenv(datadir.SecretVariable)}
}

// withStore opens the store for the time of fn.
func (i *installation) withStore(ctx context.Context, fn func(*db.DB) error) error {
	store, err := datadir.Open(ctx, i.location())
	if err != nil {
		return err
	}
	return errors.Join(fn(store), store.Close())
}

// exists reports whether there is a database to open, without making one.
func (i *installation) exists() bool {
	_, err := os.Stat(filepath.Join(i.Dir, datadir.DatabaseFile))
	return i.Database != "" || err == nil
}

func (i *installation) logger(con console) *slog.Logger {
	return slog.New(slog.NewTextHandler(con.err, &slog.HandlerOptions{Level: i.LogLevel}))
}

// commandActor is who the audit trail names for a change made on the command line.
func commandActor() string {
	if current, err := user.Current(); err == nil {
		return current.Username + " (command line)"
	}
	return "command line"
}
