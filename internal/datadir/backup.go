package datadir

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"amrftp/data"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/wholefile"
)

// Backup is app.Backup for an installation that is not open. It makes no installation, and migrates none.
func Backup(ctx context.Context, options Options, path string, replace bool) (result app.BackupResult, err error) {
	database, err := options.database()
	if err != nil {
		return result, err
	}
	if options.Database == "" && !exists(database) {
		return result, options.noDatabase()
	}
	if err := options.checkBackupPath(path, replace); err != nil {
		return result, err
	}
	err = options.withSecret(func(secret db.Secret) (err error) {
		result, err = app.Backup(ctx, closedDatabase{Database: database, Secret: secret}, path, replace)
		return err
	})
	return result, err
}

// closedDatabase is the source of a backup that may be an older release's, or read-only.
type closedDatabase db.Options

func (c closedDatabase) CopyTo(ctx context.Context, path string) error {
	return data.Copy(ctx, db.Options(c), path)
}

func (c closedDatabase) Write(ctx context.Context, change func(context.Context, db.Tx) error) error {
	store, err := data.Open(db.WithoutMigrating(ctx), db.Options(c))
	if err != nil {
		return err
	}
	return errors.Join((*db.DB)(store).Write(ctx, change), store.Close())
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
		return wholefile.Write(database, false, func(draft string) error { return data.Copy(ctx, from, draft) })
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
	return wholefile.Write(options.path(movedFile), true, func(draft string) error {
		return os.WriteFile(draft, []byte("This installation has moved to PostgreSQL. "+DatabaseFile+" is as it was before the move.\n"), 0o600)
	})
}
