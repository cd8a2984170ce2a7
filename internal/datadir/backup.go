package datadir

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"amrftp/data"
	"amrftp/internal/db"
)

// Backup writes the installation's database, as it is at one moment, to an SQLite file.
// The file appears only once it is whole.
func Backup(ctx context.Context, options Options, path string, replace bool) error {
	database, err := options.database()
	if err != nil {
		return err
	}
	if options.Database == "" && !exists(database) {
		return options.noDatabase()
	}
	if err := options.checkBackupPath(path, replace); err != nil {
		return err
	}
	return options.withSecret(func(secret db.Secret) error {
		return copyToFile(ctx, db.Options{Database: database, Secret: secret}, path, replace)
	})
}

func (o Options) noDatabase() error {
	return fmt.Errorf("there is no %s in %s: name the installation's folder with --dir", DatabaseFile, o.Dir)
}

func (o Options) checkBackupPath(path string, replace bool) error {
	folder, err := os.Stat(filepath.Dir(path))
	if err != nil {
		return fmt.Errorf("the backup's folder: %w", err)
	}
	own, _ := os.Stat(o.Dir)
	name := filepath.Base(path)
	if os.SameFile(folder, own) && (name == DatabaseFile || strings.HasPrefix(name, DatabaseFile+"-") || name == SecretFile || name == movedFile) {
		return fmt.Errorf("%s is one of the installation's own files: choose another name", path)
	}
	switch existing, err := os.Lstat(path); {
	case err != nil:
		return nil
	case !existing.Mode().IsRegular():
		return fmt.Errorf("%s is a folder, a link or a device: give the name of a new file", path)
	case !replace:
		return fmt.Errorf("%s exists: choose another name, or give --replace", path)
	}
	return checkNoLog(path)
}

// checkNoLog refuses a place where SQLite would take another database's log for the new file's.
func checkNoLog(path string) error {
	if log := path + "-wal"; exists(log) {
		return fmt.Errorf("%s belongs to a database that is in use or was not closed: stop what uses it, and move it away with its log", log)
	}
	return nil
}

func copyToFile(ctx context.Context, from db.Options, path string, replace bool) error {
	return publish(path, replace, func(draft string) error { return data.Copy(ctx, from, draft) })
}

// Restore makes a backup the database of an installation that has the backup's secret key and no database yet.
func Restore(ctx context.Context, options Options, backup string) error {
	database, err := options.database()
	if err != nil {
		return err
	}
	return options.withSecret(func(secret db.Secret) error {
		from := db.Options{Database: filepath.Clean(backup), Secret: secret}
		if options.Database != "" {
			return data.Copy(ctx, from, database)
		}
		if exists(database) {
			return fmt.Errorf("%s exists and was left untouched: restore into another --dir, or stop the server and move it away", database)
		}
		if err := errors.Join(checkNoLog(database), options.makeDir()); err != nil {
			return err
		}
		return copyToFile(ctx, from, database, false)
	})
}

// MoveToPostgres copies the SQLite file in Dir to the empty database that Database names, and marks the folder as moved.
func MoveToPostgres(ctx context.Context, options Options) error {
	if !db.IsPostgres(options.Database) {
		return errors.New("name the empty database to move to with --database postgres://user:password@host/name")
	}
	if !exists(options.path(DatabaseFile)) {
		return options.noDatabase()
	}
	if exists(options.path(movedFile)) {
		return fmt.Errorf("this installation has moved already, and its SQLite file lacks what has arrived since; "+
			"to move that file once more, delete %s", options.path(movedFile))
	}
	err := options.withSecret(func(secret db.Secret) error {
		return data.Move(ctx, db.Options{Database: options.path(DatabaseFile), Secret: secret}, options.Database)
	})
	if err != nil {
		return err
	}
	return publish(options.path(movedFile), true, func(draft string) error {
		return os.WriteFile(draft, []byte("This installation has moved to PostgreSQL. "+DatabaseFile+" is as it was before the move.\n"), 0o600)
	})
}
