//go:build cgo

package db

import (
	"context"
	"database/sql/driver"
	"errors"
	"strings"
	"syscall"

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

func sqliteOutage(err error) Outage {
	failure, _ := errors.AsType[sqlite3.Error](err)
	switch failure.Code {
	case sqlite3.ErrBusy, sqlite3.ErrLocked:
		return Locked
	case sqlite3.ErrFull:
		return DiskFull
	case sqlite3.ErrIoErr:
		if failure.SystemErrno == syscall.ENOSPC {
			return DiskFull
		}
		return DiskFailing
	case sqlite3.ErrReadonly:
		return ReadOnly
	case sqlite3.ErrCantOpen, sqlite3.ErrNomem, sqlite3.ErrProtocol:
		return Unreachable
	}
	return 0
}
