package keyfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"amrftp/internal/keytext"
	"amrftp/internal/metername"
	"amrftp/meters"
)

// A kind is what a cell looks like, whatever its column. Kinds are bits, so that one value can name several.
type kind uint16

const (
	kindText      kind = 1 << iota
	kindShortID        // as likely a row's number, a flat or a postcode
	kindLongID         // six digits or more
	kindSixteen        // hex digits: an address, a DevEUI or a short key
	kindRounded        // 1.23E+07
	kindDamagedID      // mostly digits
	kindKey
	kindDamagedKey

	anyLongID = kindLongID | kindSixteen | kindRounded
	anyID     = anyLongID | kindShortID | kindDamagedID
	anyKey    = kindKey | kindDamagedKey
	// telling are the kinds that a title or a header does not hold.
	telling = anyLongID | anyKey
)

var dateOrTime = regexp.MustCompile(`^(?:\d\d?[./-]\d\d?[./-](?:\d\d){1,2}|\d{4}[./-]\d\d?[./-]\d\d?|\d\d?:\d\d)(?:$|[ T:])`)

// kindOf returns 0 for an empty cell.
func kindOf(cell string) kind {
	const (
		minLongID  = 6
		maxLetters = 6 // that are no hex digits, in the longest name of a meter: 41230001.M=SUN.V=68.T=07
		tolerance  = 4 // digits that a key may have lost or gained
	)
	var decimals, hexLetters, letters int
	for _, c := range []byte(withoutComment(cell)) {
		switch lower := c | 0x20; {
		case c >= '0' && c <= '9':
			decimals++
		case lower >= 'a' && lower <= 'f':
			hexLetters++
		case lower >= 'g' && lower <= 'z' && lower != 'x':
			letters++
		}
	}
	switch {
	case cell == "":
		return 0
	case letters > maxLetters || decimals == 0 && hexLetters < devEUIDigits:
		return kindText
	case decimals+hexLetters >= aesKeyDigits-tolerance:
		if looksLikeKey(cell) {
			return kindKey
		}
		if len(ungroup(compact(cell))) <= aesKeyDigits+tolerance && keytext.PartIn(cell) {
			return kindDamagedKey
		}
		return kindText
	}
	switch id, _, ok := readID(cell); {
	case ok && isDevEUI(id):
		return kindSixteen
	case ok && (decimals >= minLongID || len(cell) == idDigits && letters == 0):
		return kindLongID
	case ok && (letters+hexLetters == 0 || !strings.Contains(cell, " ")): // "Lot 4" is no maker and number
		return kindShortID
	case decimals < 3:
		return kindText
	case scientific.MatchString(cell):
		return kindRounded
	case decimals >= 5 && letters+hexLetters < decimals && (letters == 0 || !strings.Contains(cell, " ")) && !dateOrTime.MatchString(cell):
		return kindDamagedID
	}
	return kindText
}

func looksLikeKey(cell string) bool { return keyDigits(cell) == aesKeyDigits }

// kinds are those of a row's cells.
type kinds []kind

func (ks kinds) has(k kind) bool {
	return slices.ContainsFunc(ks, func(cell kind) bool { return cell&k != 0 })
}

func (ks kinds) is(column int, k kind) bool { return column < len(ks) && ks[column]&k != 0 }

func appendKinds(ks kinds, cells []string) kinds {
	for _, cell := range cells {
		ks = append(ks, kindOf(cell))
	}
	return ks
}

// contents sums up what a column holds over all its rows.
type contents struct {
	filled    int
	byKind    [8]int // by the kind's bit
	indexes   int    // numbers from 1 to 15
	addresses int    // cells of kindSixteen that are likely a meter's address
	inOrder   int    // cells that are their row's place in a table: 1, 2, 3
	changes   int    // cells that differ from the one above
	last      string
	place     int
}

func (c *contents) add(cell string, k kind) {
	if k == 0 {
		return
	}
	c.filled++
	for bit := range c.byKind {
		c.byKind[bit] += int(k >> bit & 1)
	}
	if cell != c.last {
		c.changes, c.last = c.changes+1, cell
	}
	switch k {
	case kindShortID:
		if _, err := parseIndex(cell); err == nil {
			c.indexes++
		}
		if n, _ := strconv.Atoi(cell); n == 1 || n == c.place+1 {
			c.inOrder, c.place = c.inOrder+1, n
		}
	case kindSixteen:
		if len(metername.Likely(meters.ID(ungroup(compact(cell))))) > 0 {
			c.addresses++
		}
	}
}

func (c *contents) count(k kind) (n int) {
	for bit, cells := range c.byKind {
		n += cells * int(k>>bit&1)
	}
	return n
}

func (c *contents) some(k kind) bool   { return c.count(k) > 0 }
func (c *contents) mostly(k kind) bool { return c.isMost(c.count(k)) }

// isMost reports whether so many cells are at least half of the filled ones.
func (c *contents) isMost(cells int) bool { return cells > 0 && 2*cells >= c.filled }

func (c *contents) countsRows() bool { return c.inOrder == c.filled }
func (c *contents) isConstant() bool { return c.filled > 1 && c.changes == 1 }
