package gatewaycfg

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"amrftp/internal/plural"
	"amrftp/meters"
)

// LinkAddress is a transmitter's address as received: bytes 2 to 9 of a frame,
// so LinkAddress(frame[2:10]). Behind a radio adapter, and at Diehl, it is not
// the meter's own id.
type LinkAddress [8]byte

// parseLinkAddress reads 16 hex digits in radio order, in either case. Spaces,
// hyphens and colons may separate whole bytes.
func parseLinkAddress(s string) (LinkAddress, error) {
	var raw []byte
	groups := strings.FieldsFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '-' || r == ':' })
	for _, group := range groups {
		decoded, err := hex.DecodeString(strings.TrimPrefix(strings.ToLower(group), "0x"))
		if err != nil {
			raw = nil
			break
		}
		raw = append(raw, decoded...)
	}
	if len(raw) != len(LinkAddress{}) {
		return LinkAddress{}, fmt.Errorf("%s is no link address: it must be 16 hex digits in radio order, such as 460638020500E708", quote(s))
	}
	return LinkAddress(raw), nil
}

// String returns the 16 upper-case hex digits of a meter file.
func (a LinkAddress) String() string { return fmt.Sprintf("%X", a[:]) }

// Manufacturer returns the maker that the gateway's filter sees.
func (a LinkAddress) Manufacturer() meters.Manufacturer {
	return meters.Manufacturer(binary.LittleEndian.Uint16(a[:]) & makerBits)
}

// Label names the transmitter as people know it: ARF-00050238.
func (a LinkAddress) Label() string {
	return fmt.Sprintf("%s-%08X", a.Manufacturer(), binary.LittleEndian.Uint32(a[2:]))
}

// FormatMeterList writes a meter file (guide 5.1.4), one address a line.
func FormatMeterList(list []LinkAddress) []byte {
	var b []byte
	for _, address := range list {
		b = append(b, address.String()+"\n"...)
	}
	return b
}

const maxListProblems = 20

var (
	spreadsheetNumber = regexp.MustCompile(`\b\d[.,]\d+[eE]\+?\d+|\d[eE]\+\d+`)
	// A run this long is an address, whole or damaged, and never just a note.
	addressLike = regexp.MustCompile(`[[:xdigit:]]{12}`)
	// A heading or title may hold a date, but no number as long as an id.
	idLike = regexp.MustCompile(`\d{5}|[[:xdigit:]]{8}|([[:xdigit:]]{2,}[ :-]){3}`)
)

// ParseMeterList reads a meter file, or a list as people type it or save it from
// a spreadsheet: in any common encoding, with blank lines, # comments, headings
// above the first address, and other columns beside the address. Repeats are
// dropped. If any line is bad it returns no list, and [Problems] that name the
// lines. An empty list is refused as well.
func ParseMeterList(data []byte) ([]LinkAddress, error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, Problems{{FieldMeterList, "Meter list: " + err.Error()}}
	}
	var list []LinkAddress
	var problems Problems
	seen := map[LinkAddress]bool{}
	bad := 0
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n") {
		cells := cellsOf(line)
		if len(cells) == 0 {
			continue
		}
		address, err := addressIn(cells)
		switch {
		case err == nil:
			if !seen[address] {
				seen[address] = true
				list = append(list, address)
			}
			continue
		case spreadsheetNumber.MatchString(line):
			err = errors.New("a spreadsheet has turned the address into a number and lost digits: format the column as text and enter it again")
		case list == nil && bad == 0 && isHeading(line):
			continue
		}
		if bad++; bad <= maxListProblems {
			problems.add(FieldMeterList, "Meter list, line %d: %v", i+1, err)
		}
	}
	if bad > maxListProblems {
		problems.add(FieldMeterList, "Meter list: %s", plural.Count(bad-maxListProblems, "more bad line"))
	}
	if bad == 0 && list == nil {
		problems.add(FieldMeterList, "Meter list is empty: it needs one address of 16 hex digits a line. To let every meter through, clear the gateway's list")
	}
	if problems != nil {
		return nil, problems
	}
	return list, nil
}

func isHeading(line string) bool {
	hasWord := strings.ContainsFunc(line, func(r rune) bool { return unicode.IsLetter(r) && !isHex(string(r)) })
	startsWithDigit := strings.IndexFunc(strings.TrimLeft(line, ` "'`), unicode.IsDigit) == 0
	return hasWord && !startsWithDigit && !idLike.MatchString(line)
}

// cellsOf returns a line's cells that are not empty, without the quotes and the
// ="..." with which spreadsheets protect text.
func cellsOf(line string) []string {
	if strings.HasPrefix(strings.TrimSpace(line), "#") {
		return nil
	}
	// A later # may be a comment or part of a cell, so it only ends a cell.
	var cells []string
	for cell := range strings.FieldsFuncSeq(line, func(r rune) bool { return strings.ContainsRune(",;\t|#", r) }) {
		cell = strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("\"'=\ufeff\x1a", r) })
		if cell != "" {
			cells = append(cells, cell)
		}
	}
	return cells
}

// addressIn wants exactly one cell to be an address: a second, whole or
// damaged, would be a meter lost without a word.
func addressIn(cells []string) (LinkAddress, error) {
	var found []LinkAddress
	for _, cell := range cells {
		address, err := parseLinkAddress(cell)
		if err == nil {
			found = append(found, address)
		} else if len(cells) == 1 || addressLike.MatchString(cell) {
			return LinkAddress{}, err
		}
	}
	switch len(found) {
	case 0:
		return LinkAddress{}, fmt.Errorf("no column of %s is an address of 16 hex digits", quote(strings.Join(cells, ";")))
	case 1:
		return found[0], nil
	}
	return LinkAddress{}, fmt.Errorf("it has %d addresses: put one on each line", len(found))
}
