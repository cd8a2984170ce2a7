package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"amrftp/internal/datadir"
	"amrftp/internal/db"
	"amrftp/internal/plural"
	"amrftp/internal/store/statusdb"
)

type backupCommand struct {
	File    string `arg:"" help:"The file to write."`
	Replace bool   `help:"Replace the file if it exists, once the new backup is whole."`
}

func (c *backupCommand) Run(ctx context.Context, con console, site *installation) error {
	if c.File == "-" || c.File == "" {
		return errors.New("a backup goes to a file, not to standard output: give a name such as amrftp-backup.db")
	}
	backup, err := datadir.Backup(ctx, site.location(), c.File, c.Replace)
	if err != nil {
		return fmt.Errorf("no backup was made: %w", err)
	}
	if backup.NotAudited != nil {
		fmt.Fprintf(con.err, "The backup is whole, but is not noted in the audit trail: %v\n", backup.NotAudited)
	}
	_, err = fmt.Fprintf(con.out, "Wrote %s (%.1f MB).\nIt cannot be restored without the secret key, which it does not hold: "+
		"keep a copy of %s in another place.\n", c.File, float64(backup.Bytes)/1e6, site.secretOrigin())
	return err
}

func (i *installation) secretOrigin() string {
	if i.location().Secret != "" {
		return datadir.SecretVariable
	}
	return filepath.Join(i.Dir, datadir.SecretFile)
}

type restoreCommand struct {
	File string `arg:"" type:"existingfile" help:"A file that backup wrote."`
}

func (c *restoreCommand) Run(ctx context.Context, con console, site *installation) error {
	if err := datadir.Restore(ctx, site.location(), c.File); err != nil {
		return fmt.Errorf("nothing was restored: %w", err)
	}
	return site.tellContents(ctx, con, "Restored")
}

type moveCommand struct{}

func (moveCommand) Run(ctx context.Context, con console, site *installation) error {
	if err := datadir.MoveToPostgres(ctx, site.location()); err != nil {
		return err
	}
	if err := site.tellContents(ctx, con, "Moved and compared"); err != nil {
		return err
	}
	_, err := fmt.Fprintf(con.out, "From now on give every command the same --database, and every node the secret key in %s.\n", site.secretOrigin())
	return err
}

func (i *installation) tellContents(ctx context.Context, con console, done string) error {
	return i.withStore(ctx, func(store *db.DB) error {
		counts, err := statusdb.Totals(ctx, store)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(con.out, "%s %s, %s, %s and %s.\n", done, plural.Count(counts.Gateways, "gateway"),
			plural.Count(counts.Meters, "meter"), plural.Count(counts.Uploads, "upload"), plural.Count(counts.Readings, "reading"))
		return err
	})
}
