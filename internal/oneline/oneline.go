// Package oneline checks the names and notes that people give to things.
package oneline

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"amrftp/internal/refusal"
)

const maxLength = 200

// Clean trims a text, and refuses it unless it is one short line.
func Clean(field, text string) (string, error) {
	text = strings.TrimSpace(text)
	if !utf8.ValidString(text) || utf8.RuneCountInString(text) > maxLength || strings.ContainsFunc(text, unicode.IsControl) {
		return "", refusal.Errorf(refusal.ErrInvalid, "a %s is one line of at most %d characters", field, maxLength)
	}
	return text, nil
}
