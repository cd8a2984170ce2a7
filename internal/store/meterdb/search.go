package meterdb

import (
	"fmt"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/metername"
	"amrftp/meters"
)

// addDesignation finds a word in capitals anywhere in a designation such as KAM-32666857 of the meter m.
func addDesignation(a *db.Alternatives, word string) {
	const numberLike = `m.number LIKE ? ESCAPE '\'`
	a.Or(numberLike, "%"+db.LikeLiteral(word)+"%")
	if address := meters.ID(word); metername.IsAddress(address) {
		a.Or("m.number "+db.InList, metername.Numbers(address))
		a.Or("m.id IN (SELECT meter_id FROM hearings WHERE link = ?)", metername.AddressBytes(address))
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
		a.Or(fmt.Sprintf("m.manufacturer & %d = %d AND ", mask, code)+numberLike, db.LikeLiteral(number)+"%")
		return
	}
	for shift := 0; shift <= 5*(3-len(letters)); shift += 5 {
		a.Or(fmt.Sprintf("m.manufacturer & %d = %d", mask<<shift, code<<shift))
	}
}
