package db

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"time"

	"amrftp/internal/refusal"

	"github.com/pressly/goose/v3"
)

const (
	// Shared by all connections. The busy timeout is how long a gateway waits for its 4xx when the file is locked.
	sqliteSettings = "_busy_timeout=8000&_foreign_keys=on&_stmt_cache_size=64&_mutex=no"
	sqliteWriter   = "&_journal_mode=WAL&_synchronous=FULL&_txlock=immediate&_cache_size=-32768"
	sqliteReader   = "&_query_only=on&_cache_size=-8192"
	// sqliteNewFile can only be chosen before the first page is written. Larger pages make a wave of new meters quicker,
	// and waste more room. The vacuum lets the file shrink.
	sqliteNewFile = "PRAGMA page_size = 8192; PRAGMA auto_vacuum = incremental"
	// What undoes one change of a group would otherwise go to a temporary file, and double the bytes written.
	sqliteUndoInMemory = "PRAGMA temp_store = MEMORY"
	sqliteReaders      = 8
	logSuffix          = "-wal"
)

type sqlite struct {
	path        string
	read, write *sql.DB
	// private is set where no lock file is needed, and none must be left behind.
	private bool
	queue   sqliteQueue
}

func sqliteURI(path string) string { return "file:" + (&url.URL{Path: path}).EscapedPath() }

func sqlitePool(path, settings string, connections int) *sql.DB {
	pool := sql.OpenDB(sqliteConnector(sqliteURI(path) + "?" + sqliteSettings + settings))
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)
	return pool
}

func openSQLite(ctx context.Context, path string, schema Schema) (engine, error) {
	if err := sqliteBuiltIn(); err != nil {
		return nil, err
	}
	e := &sqlite{path: path, read: sqlitePool(path, sqliteReader, sqliteReaders), write: sqlitePool(path, sqliteWriter, 1)}

	// Two processes that turn on the write-ahead log of a new file at once get an error, not a wait.
	err := e.alone(ctx, func() error {
		if err := vetSQLite(ctx, path, schema); err != nil {
			return err
		}
		var mode string
		if err := e.write.QueryRowContext(ctx, "PRAGMA journal_mode").Scan(&mode); err != nil {
			return err
		}
		if mode != "wal" {
			return errors.New("its file system cannot keep a write-ahead log; use a local disk")
		}
		return nil
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), e.close())
	}
	return e, nil
}

// vetSQLite makes the file if there is none, and refuses a newer release's before anything can write to it.
func vetSQLite(ctx context.Context, path string, schema Schema) error {
	if fileSize(path) == 0 {
		// SQLite would let everyone read it.
		file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o600)
		if err == nil {
			err = file.Close()
		}
		if err != nil {
			return err
		}
		return layOutSQLite(ctx, path)
	}
	e, err := peekSQLite(path, false)
	if err != nil {
		return err
	}
	_, err = schema.knownVersion(ctx, session{querier: e.read, engine: e})
	return errors.Join(err, e.close())
}

func layOutSQLite(ctx context.Context, path string) error {
	pool := sqlitePool(path, "", 1)
	_, err := pool.ExecContext(ctx, sqliteNewFile)
	return errors.Join(err, pool.Close())
}

func (e *sqlite) readers() *sql.DB { return e.read }

// writeLimit is not needed beside the busy timeout, and a context that can end would slow the driver down.
func (*sqlite) writeLimit() time.Duration { return 0 }

// stepsShare spares writing the same pages of an index to the log for each step.
func (*sqlite) stepsShare() time.Duration { return 300 * time.Millisecond }

func (*sqlite) seek(table, column string) string {
	return "SELECT * FROM " + table + " WHERE day " + InList + " AND " + column + " " + InList
}

// orFail spares SQLite a copy of each page by which to undo the one statement. A failure undoes the whole change anyway.
const orFail = "OR FAIL "

func (*sqlite) translate(query string, args []any) string {
	if !strings.Contains(query, InList) {
		return query
	}
	if rest, found := strings.CutPrefix(query, "UPDATE "); found {
		query = "UPDATE " + orFail + rest
	}
	for i, arg := range args {
		switch arg.(type) {
		case []int64, []string:
			list, _ := json.Marshal(arg) // cannot fail for these types
			args[i] = string(list)
			if args[i] == "null" {
				args[i] = "[]"
			}
		}
	}
	return strings.ReplaceAll(query, InList, "IN (SELECT value FROM json_each(?))")
}

func (*sqlite) outage(err error) Outage { return sqliteOutage(err) }

func (*sqlite) schema() schemaWords {
	return schemaWords{
		ID:        "INTEGER PRIMARY KEY AUTOINCREMENT",
		RowKey:    "INTEGER PRIMARY KEY",
		Bytes:     "BLOB",
		Clustered: "WITHOUT ROWID",
		ByDay:     "WITHOUT ROWID",
	}
}

func (*sqlite) dialect() goose.Dialect { return goose.DialectSQLite3 }

func (e *sqlite) whileMigrating(ctx context.Context, fn func(*sql.DB) error) error {
	return e.alone(ctx, func() error {
		// A new index on a big table is sorted in temporary storage.
		if _, err := e.write.ExecContext(ctx, "PRAGMA temp_store = FILE"); err != nil {
			return err
		}
		if err := fn(e.write); err != nil {
			return err
		}
		_, err := e.write.ExecContext(ctx, sqliteUndoInMemory)
		return err
	})
}

func (*sqlite) tables(ctx context.Context, d session) ([]string, error) {
	return Collect(ctx, d, ScanValue[string], "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*' ORDER BY name")
}

// reclaim leaves a tenth of the file free, since the next days' rows would only take it again.
func (*sqlite) reclaim(ctx context.Context, tx session, _ []string) (bool, error) {
	const pagesAtOnce = 500
	surplus, err := ScanValue[int64](tx.Row(ctx, `SELECT freelist_count - page_count / 10
		FROM pragma_freelist_count, pragma_page_count, pragma_auto_vacuum WHERE auto_vacuum = 2`))
	if errors.Is(err, refusal.ErrNotFound) || err == nil && surplus <= 0 {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	// It frees one page for each row that is read.
	return true, tx.Each(ctx, func(Row) error { return nil }, fmt.Sprintf("PRAGMA incremental_vacuum(%d)", min(surplus, pagesAtOnce)))
}

// close ends the writer last, so that it folds the write-ahead log into the file.
func (e *sqlite) close() error { return errors.Join(e.read.Close(), e.write.Close()) }
