//go:build cgo

package data

import (
	"context"
	"database/sql/driver"
	"errors"
	"strings"

	"github.com/mattn/go-sqlite3"
)

// A log that a long read has let grow is cut back to 64 MiB. Checkpoints come every 40 MB, ten times less often
// than by default, so that a page written by several batches is copied once.
const sqlitePragmas = "PRAGMA journal_size_limit = 67108864; PRAGMA wal_autocheckpoint = 5000"

func sqliteBuiltIn() error { return nil }

// sqliteConnector is a data source name.
type sqliteConnector string

func (c sqliteConnector) Connect(context.Context) (driver.Conn, error) {
	return c.Driver().Open(string(c))
}

func (c sqliteConnector) Driver() driver.Driver {
	pragmas := sqlitePragmas
	if strings.Contains(string(c), sqliteWriter) {
		pragmas += "; " + sqliteUndoInMemory
	}
	return &sqlite3.SQLiteDriver{ConnectHook: func(conn *sqlite3.SQLiteConn) error {
		_, err := conn.Exec(pragmas, nil)
		return err
	}}
}

func sqliteTransient(err error) bool {
	failure, ok := errors.AsType[sqlite3.Error](err)
	if !ok {
		return false
	}
	switch failure.Code {
	case sqlite3.ErrBusy, sqlite3.ErrLocked, sqlite3.ErrFull, sqlite3.ErrIoErr, sqlite3.ErrCantOpen,
		sqlite3.ErrNomem, sqlite3.ErrReadonly, sqlite3.ErrProtocol:
		return true
	}
	return false
}
