// Package refusal makes errors that are worded for people, and that programs can still tell apart.
package refusal

import "fmt"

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
