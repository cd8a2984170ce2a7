package db

import (
	"database/sql"
	"errors"

	"amrftp/internal/refusal"
)

// ErrUnavailable marks a failure that may pass: a full disk, a lock, a lost connection.
var ErrUnavailable = errors.New("the database is unavailable")

// ErrInUse says that a table could not be emptied now, because a long read holds it. Writing goes on as usual.
var ErrInUse = errors.New("a table is being read, perhaps by a backup")

// Outage says why the database is unavailable. Unlike a driver's message, it holds no host or login.
type Outage uint8

// The outages. The zero Outage is none: the failure will not pass by itself.
const (
	Unreachable Outage = iota + 1
	DiskFull
	DiskFailing // or full, on a file system that does not say so
	Locked
	ReadOnly
)

type outageError struct {
	outage Outage
	cause  error
}

func (e outageError) Error() string   { return ErrUnavailable.Error() + ": " + e.cause.Error() }
func (e outageError) Unwrap() []error { return []error{ErrUnavailable, e.cause} }

// OutageOf returns the reason for an ErrUnavailable, and Unreachable for any other error.
func OutageOf(err error) Outage {
	if failure, ok := errors.AsType[outageError](err); ok {
		return failure.outage
	}
	return Unreachable
}

// classify gives an engine's error the identity that callers act on.
func classify(e engine, err error) error {
	if err == nil || errors.Is(err, ErrUnavailable) {
		return err
	}
	if errors.Is(err, sql.ErrNoRows) {
		return refusal.ErrNotFound
	}
	if outage := e.outage(err); outage != 0 {
		return outageError{outage, err}
	}
	return err
}
