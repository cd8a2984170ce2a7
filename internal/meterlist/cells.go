package meterlist

import (
	"encoding/hex"
	"regexp"
	"strings"
	"unicode"

	"amrftp/internal/metername"
)

var (
	keyHeading     = regexp.MustCompile(`(?i)key|(?:^|\PL)(?:cl[eé]f?s?|aes|dek)(?:$|\PL)|schl(?:ü|ue?)ssel`)
	addressHeading = regexp.MustCompile(`(?i)add?ress|radio|funk|m-?bus`)
	meterHeading   = regexp.MustCompile(`(?i)^(?:meter|serial|serien|z(?:ä|ae?)hler|compteur|id$)`)

	spreadsheetNumber = regexp.MustCompile(`^\d(?:[.,]\d+[eE]\+?|[eE]\+)\d+$`)
	shortName         = regexp.MustCompile(`^(?:[A-Za-z]{3}-)?\d{6,10}(?:/\w+)?$`)
)

func isGrouping(c rune) bool { return unicode.IsSpace(c) || c == '-' || c == ':' }

// parseAddress reads 16 hex digits in either case. Spaces, hyphens and colons may separate whole bytes.
func parseAddress(cell string) (address Address, ok bool) {
	var raw []byte
	for group := range strings.FieldsFuncSeq(cell, isGrouping) {
		decoded, err := hex.DecodeString(strings.TrimPrefix(strings.ToLower(group), "0x"))
		if err != nil {
			return Address{}, false
		}
		raw = append(raw, decoded...)
	}
	copy(address[:], raw)
	return address, len(raw) == len(address)
}

// isName matches what could name a meter: its number, or one of the long forms.
func isName(cell string) bool {
	_, _, isLong := metername.Long(cell)
	return isLong || shortName.MatchString(cell)
}

// isAddressLike matches an address, whole or damaged. A key of 32 digits, a date and a word are none.
func isAddressLike(cell string) bool {
	const fewest, most, tolerance = 12, 20, 6
	if _, ok := parseAddress(cell); ok || spreadsheetNumber.MatchString(cell) {
		return true
	}
	digits, others := 0, 0
	for _, c := range cell {
		if unicode.Is(unicode.ASCII_Hex_Digit, c) {
			digits++
		} else {
			others++
		}
	}
	if id, _, isLong := metername.Long(cell); isLong && !metername.IsAddress(id) {
		return false
	}
	return digits+others >= fewest && digits <= most && others <= tolerance && 2*others < digits && !strings.ContainsAny(cell, " :/.+")
}
