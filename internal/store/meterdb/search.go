package meterdb

import (
	"fmt"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/metername"
	"amrftp/meters"
)

// addSearch wants each word in the name or designation of the meter m, or in the texts of one of its points.
func addSearch(c *db.Conditions, text string) {
	c.Search(metername.SearchText(text), func(either *db.Alternatives, word string) {
		pattern := db.LikeFolded(word)
		var own db.Conditions
		own.Search(word, func(either *db.Alternatives, word string) {
			either.Or(`m.folded_name LIKE ? ESCAPE '\'`, pattern)
			addDesignation(either, strings.ToUpper(word))
		})
		// After an OR, PostgreSQL would read a long list of points once for each meter.
		either.Or("m.id IN (SELECT m.id FROM meters m"+own.Where()+` UNION ALL
			SELECT p.meter_id FROM points o CROSS JOIN placements p WHERE p.point_id = o.id AND o.search LIKE ? ESCAPE '\')`, own.With(pattern)...)
	})
}

// addDesignation finds a word in capitals anywhere in a designation such as KAM-32666857 of the meter m.
func addDesignation(a *db.Alternatives, word string) {
	const numberLike = `m.number LIKE ? ESCAPE '\'`
	a.Or(numberLike, "%"+db.LikeLiteral(word)+"%")
	if address := meters.ID(word); metername.IsAddress(address) {
		a.Or("m.number "+db.InList, metername.Numbers(address))
		a.Or("m.id IN (SELECT meter_id FROM hearings WHERE link = ?)", metername.AddressBytes(address))
	}

	patterns, number := makerPatterns(word)
	for _, p := range patterns {
		if maker := fmt.Sprintf("m.manufacturer & %d = %d", p.mask, p.code); number == "" {
			a.Or(maker)
		} else {
			a.Or(maker+" AND "+numberLike, db.LikeLiteral(number)+"%")
		}
	}
}

// makerPattern fits the manufacturers whose bits under a mask are a code.
type makerPattern struct{ mask, code int }

// makerPatterns returns the ways in which a word in capitals can begin in the manufacturer's letters, and how the
// meter's number must then begin.
func makerPatterns(word string) (patterns []makerPattern, number string) {
	// The manufacturer's three letters are five bits each.
	letters, number, dashed := strings.Cut(word, "-")
	if len(letters) > 3 || strings.ContainsFunc(letters, func(r rune) bool { return r < '@' || r > '_' }) {
		return nil, ""
	}
	code, mask := 0, 1<<(5*len(letters))-1
	for _, letter := range letters {
		code = code<<5 | int(letter-'@')
	}
	if dashed {
		return []makerPattern{{mask, code}}, number
	}
	for shift := 0; shift <= 5*(3-len(letters)); shift += 5 {
		patterns = append(patterns, makerPattern{mask << shift, code << shift})
	}
	return patterns, ""
}

// searchWords returns the words that addSearch looks for.
func searchWords(text string) (words []string) {
	new(db.Conditions).Search(metername.SearchText(text), func(_ *db.Alternatives, word string) { words = append(words, word) })
	return words
}
