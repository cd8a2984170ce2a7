package data

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"amrftp/internal/metername"
	"amrftp/meters"
)

// alternatives are conditions of which one is enough.
type alternatives struct{ conditions }

// likeLiteral makes text stand for itself in a pattern for LIKE ? ESCAPE '\'.
func likeLiteral(text string) string {
	return strings.NewReplacer(`\`, `\\`, "%", `\%`, "_", `\_`).Replace(text)
}

// addText finds a word anywhere in a column, in any case. LOWER may fold nothing but ASCII, so a word with other
// letters is looked for as typed, in lower case, in capitals and with one capital.
func (a *alternatives) addText(column, word string) {
	lower := strings.ToLower(word)
	if lower == strings.ToUpper(word) { // it has no letters, so nothing needs folding
		a.and(column+` LIKE ? ESCAPE '\'`, "%"+likeLiteral(word)+"%")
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
		a.and("LOWER("+column+`) LIKE ? ESCAPE '\'`, "%"+likeLiteral(spelling)+"%")
	}
}

// addDesignation finds a word in capitals anywhere in a designation such as KAM-32666857 of the meter m.
func (a *alternatives) addDesignation(word string) {
	const numberLike = `m.number LIKE ? ESCAPE '\'`
	a.and(numberLike, "%"+likeLiteral(word)+"%")
	if address := meters.ID(word); metername.IsAddress(address) {
		a.and("m.number "+inList, numbersOf(address))
		a.and("m.id IN (SELECT meter_id FROM hearings WHERE link = ?)", linkOf(address))
	}

	// The manufacturer's three letters are five bits each.
	letters, number, dashed := strings.Cut(word, "-")
	if len(letters) > 3 || strings.ContainsFunc(letters, func(r rune) bool { return r < '@' || r > '_' }) {
		return
	}
	code, mask := 0, 1<<(5*len(letters))-1
	for _, letter := range letters {
		code = code<<5 | int(letter-'@')
	}
	if dashed {
		a.and(fmt.Sprintf("m.manufacturer & %d = %d AND ", mask, code)+numberLike, likeLiteral(number)+"%")
		return
	}
	for shift := 0; shift <= 5*(3-len(letters)); shift += 5 {
		a.and(fmt.Sprintf("m.manufacturer & %d = %d", mask<<shift, code<<shift))
	}
}

// search wants each word of a text to be found by one of the alternatives that find adds for it.
func (c *conditions) search(text string, find func(either *alternatives, word string)) {
	const mostWords = 8 // each is a pass over the text of every row
	words := strings.Fields(strings.ReplaceAll(text, "\x00", " "))
	for _, word := range words[:min(len(words), mostWords)] {
		const longest = 200 // letters: more than a name has, and less than SQLite takes in a pattern
		var either alternatives
		find(&either, fmt.Sprintf("%.*s", longest, word))
		c.and(strings.Join(either.parts, " OR "), either.args...)
	}
}
