package data

import (
	"context"
	"embed"
	"errors"
	"io/fs"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/settingdb"
)

type (
	// Secret is the AES-256 key under which keys and passwords are stored.
	Secret = db.Secret
	// Options say which database to open.
	Options = db.Options
)

// ErrWrongLogin is returned for an unknown login, a disabled account or a wrong password alike.
var ErrWrongLogin = refusal.ErrWrongLogin

var (
	// ErrNotFound is returned for a missing row.
	ErrNotFound = refusal.ErrNotFound
	// ErrExists is returned when a name is already taken.
	ErrExists = refusal.ErrExists
	// ErrInvalid marks a refused value. The message says what is allowed.
	ErrInvalid = refusal.ErrInvalid
	// ErrUnavailable marks a failure that may pass: a full disk, a lock, a lost connection.
	ErrUnavailable = db.ErrUnavailable
	// ErrConflict is returned when someone else has changed what a change was based on.
	ErrConflict = refusal.ErrConflict
)

// WithTime dates the changes that are made with the returned context, for a simulated history.
func WithTime(ctx context.Context, t time.Time) context.Context {
	return db.WithTime(ctx, t)
}

// IsPostgres reports whether an Options.Database names PostgreSQL.
func IsPostgres(database string) bool {
	return db.IsPostgres(database)
}

// Each migration is written once for both engines. A released one is never edited.
//
//go:embed migrations/*.sql
var migrations embed.FS

func schema() db.Schema {
	folder, _ := fs.Sub(migrations, "migrations") // the name is sound
	return db.Schema{Migrations: folder, CheckSecret: settingdb.CheckSecret}
}

// Store is an open database.
type Store db.DB

func (s *Store) db() *db.DB { return (*db.DB)(s) }

// Open opens a database, creating and migrating it as needed.
func Open(ctx context.Context, options Options) (*Store, error) {
	if err := schema().MayOpen(ctx, options.Database); err != nil {
		return nil, err
	}
	d, err := db.Open(ctx, options, schema())
	if err != nil {
		return nil, err
	}
	if err = settingdb.BindSecret(ctx, d); err == nil {
		err = app.FoldNames(ctx, d)
	}
	if err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return (*Store)(d), nil
}

// Close closes the database.
func (s *Store) Close() error { return s.db().Close() }

// Lead asks for the right to work on the queue. On SQLite one process has it at a time, on PostgreSQL all do.
func (s *Store) Lead() (resign func(), ok bool, err error) { return s.db().Lead() }

// WorkArrived signals when this Store has queued an upload. Other changes, and other processes, must be polled for.
func (s *Store) WorkArrived() <-chan struct{} { return s.db().WorkArrived() }

// Copy copies a database as it is at one moment, while others go on writing to it. The source is neither migrated
// nor changed, and the copy opens with the same secret.
//
// Of from and to, at least one is an SQLite file. A file to copy to must be empty, and the caller syncs it, or
// removes it after a failure. A PostgreSQL database must hold no table, and is left so after a failure.
func Copy(ctx context.Context, from Options, to string) error { return schema().Copy(ctx, from, to) }

// Move is Copy from an SQLite file that no other process has open, and that none can write to meanwhile.
func Move(ctx context.Context, from Options, to string) error { return schema().Move(ctx, from, to) }
