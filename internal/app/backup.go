package app

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/wholefile"
)

// BackupSource is a database to back up. A *db.DB is one, but the command line must not open one: that would migrate it.
type BackupSource interface {
	CopyTo(ctx context.Context, path string) error
	Write(ctx context.Context, change func(context.Context, db.Tx) error) error
}

// BackupResult describes a backup that was made.
type BackupResult struct {
	Bytes int64
	// NotAudited says why the audit trail has no entry for it. A database that takes no writes needs a backup most.
	NotAudited error
}

// Backup writes the database, as it is at one moment, to an SQLite file that appears only once it is whole.
func Backup(ctx context.Context, source BackupSource, path string, replace bool) (BackupResult, error) {
	if err := wholefile.Write(path, replace, func(draft string) error { return source.CopyTo(ctx, draft) }); err != nil {
		return BackupResult{}, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return BackupResult{}, err
	}
	err = source.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		auditdb.Record(ctx, tx, "make backup", strings.ToValidUTF8(info.Name(), "?"), "")
		return nil
	})
	return BackupResult{Bytes: info.Size(), NotAudited: err}, nil
}

// OpenBackup is Backup to a temporary file that has left its folder already, so nothing stays once it is closed.
func OpenBackup(ctx context.Context, d *db.DB, name string) (file *os.File, result BackupResult, err error) {
	done := make(chan struct{})
	d.Go(func() { // so that a server that stops meanwhile waits for the folder to be removed
		defer close(done)
		var dir string
		if dir, err = os.MkdirTemp("", "amrftp-backup-"); err != nil {
			return
		}
		defer os.RemoveAll(dir)
		path := filepath.Join(dir, name)
		if result, err = Backup(ctx, d, path, false); err == nil {
			file, err = os.Open(path)
		}
	})
	<-done
	return file, result, err
}
