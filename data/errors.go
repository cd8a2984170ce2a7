package data

import (
	"errors"

	"amrftp/internal/refusal"
)

var (
	// ErrNotFound is returned for a missing row.
	ErrNotFound = errors.New("not found")
	// ErrExists is returned when a name is already taken.
	ErrExists = errors.New("already exists")
	// ErrInvalid marks a refused value. The message says what is allowed.
	ErrInvalid = errors.New("invalid")
	// ErrUnavailable marks a failure that may pass: a full disk, a lock, a lost connection.
	ErrUnavailable = errors.New("the database is unavailable")
	// ErrConflict is returned when someone else has changed what a change was based on.
	ErrConflict = errors.New("changed meanwhile")
)

// refuse returns an error with a message of its own that matches one of the package's error values.
func refuse(kind error, format string, args ...any) error {
	return refusal.Errorf(kind, format, args...)
}

// fieldRefusal is a refusal of one of several values, so that a form can show it there.
type fieldRefusal struct {
	error
	field string
}

// Field names the value in lower case, as its form does: "login", "date".
func (r fieldRefusal) Field() string { return r.field }
func (r fieldRefusal) Unwrap() error { return r.error }

// inField names the field that an error is about, if there is an error.
func inField(field string, err error) error {
	if err == nil {
		return nil
	}
	return fieldRefusal{err, field}
}

func refuseField(field, format string, args ...any) error {
	return inField(field, refuse(ErrInvalid, format, args...))
}
