// Package refusal makes errors that are worded for people, and that programs can still tell apart.
package refusal

import (
	"errors"
	"fmt"
)

// The kinds of refusal.
var (
	// ErrNotFound is returned for a missing row.
	ErrNotFound = errors.New("not found")
	// ErrExists is returned when a name is already taken.
	ErrExists = errors.New("already exists")
	// ErrInvalid marks a refused value. The message says what is allowed.
	ErrInvalid = errors.New("invalid")
	// ErrConflict is returned when someone else has changed what a change was based on.
	ErrConflict = errors.New("changed meanwhile")
	// ErrWrongLogin is returned for an unknown login, a disabled account or a wrong password alike.
	ErrWrongLogin = errors.New("wrong login or password")
)

type refusal struct {
	kind    error
	message string
}

func (r refusal) Error() string { return r.message }
func (r refusal) Unwrap() error { return r.kind }

// Errorf returns an error that matches kind. Unlike with %w, kind's own words stay out of the message.
func Errorf(kind error, format string, args ...any) error {
	return refusal{kind, fmt.Sprintf(format, args...)}
}

// fieldRefusal is a refusal of one of several values, so that a form can show it there.
type fieldRefusal struct {
	error
	field string
}

// Field names the value in lower case, as its form does: "login", "date".
func (r fieldRefusal) Field() string { return r.field }
func (r fieldRefusal) Unwrap() error { return r.error }

// InField names the field that an error is about, if there is an error.
func InField(field string, err error) error {
	if err == nil {
		return nil
	}
	return fieldRefusal{err, field}
}

// Field refuses the value of a field as ErrInvalid.
func Field(field, format string, args ...any) error {
	return InField(field, Errorf(ErrInvalid, format, args...))
}

// NameField puts a door's own name for the refused field, if it has one, before a refusal's words.
func NameField(err error, names map[string]string) error {
	if about, ok := errors.AsType[fieldRefusal](err); ok && names[about.field] != "" {
		return fmt.Errorf("%s: %w", names[about.field], err)
	}
	return err
}
