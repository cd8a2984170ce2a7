package db

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Alternatives are conditions of which one is enough.
type Alternatives struct{ all Conditions }

// Or adds one, with its arguments.
func (a *Alternatives) Or(condition string, args ...any) { a.all.And(condition, args...) }

// LikeLiteral makes text stand for itself in a pattern for LIKE ? ESCAPE '\'.
func LikeLiteral(text string) string {
	return strings.NewReplacer(`\`, `\\`, "%", `\%`, "_", `\_`).Replace(text)
}

// OrText finds a word anywhere in a column, in any case. LOWER may fold nothing but ASCII, so a word with other
// letters is looked for as typed, in lower case, in capitals and with one capital.
func (a *Alternatives) OrText(column, word string) {
	lower := strings.ToLower(word)
	if lower == strings.ToUpper(word) { // it has no letters, so nothing needs folding
		a.Or(column+` LIKE ? ESCAPE '\'`, "%"+LikeLiteral(word)+"%")
		return
	}
	first, size := utf8.DecodeRuneInString(lower)
	spellings := []string{word, lower, strings.ToUpper(word), string(unicode.ToUpper(first)) + lower[size:]}
	for i, spelling := range spellings {
		spellings[i] = strings.Map(func(r rune) rune {
			if r < utf8.RuneSelf {
				return unicode.ToLower(r)
			}
			return r
		}, spelling)
	}
	for _, spelling := range slices.Compact(slices.Sorted(slices.Values(spellings))) {
		a.Or("LOWER("+column+`) LIKE ? ESCAPE '\'`, "%"+LikeLiteral(spelling)+"%")
	}
}

// Search wants each word of a text to be found by one of the alternatives that find adds for it.
func (c *Conditions) Search(text string, find func(either *Alternatives, word string)) {
	const mostWords = 8 // each is a pass over the text of every row
	words := strings.Fields(strings.ReplaceAll(text, "\x00", " "))
	for _, word := range words[:min(len(words), mostWords)] {
		const longest = 200 // letters: more than a name has, and less than SQLite takes in a pattern
		var either Alternatives
		find(&either, fmt.Sprintf("%.*s", longest, word))
		c.And(strings.Join(either.all.parts, " OR "), either.all.Args...)
	}
}
