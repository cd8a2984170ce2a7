package keyfile

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"amrftp/internal/keytext"
	"amrftp/internal/metername"
	"amrftp/internal/table"
	"amrftp/meters"
)

const (
	idDigits     = 8
	devEUIDigits = 16
	aesKeyDigits = 32
	maxIndex     = 15
	// maxCellSize is where a cell is cut, in bytes. What is left is still too long for any role.
	maxCellSize = 8 * MaxTextLength
)

var (
	scientific    = regexp.MustCompile(`^\d(?:[.,]\d+[Ee][+-]?|[Ee][+-])\d+$`)
	zeroDecimals  = regexp.MustCompile(`^(.*\d)[.,]00?$`)
	groupedNumber = regexp.MustCompile(`^\d{1,3}(?:[.,'’]\d{3})+$`)
	// roundThousands is 12 with decimals or 12000.
	roundThousands = regexp.MustCompile(`^\d{1,3}[.,'’]000$`)
	// makerPrefix matches KAM-32666857.
	makerPrefix = regexp.MustCompile(`^([A-Z]{3})[-_:.]?([0-9A-F]{8}|[0-9A-F]{16}|\d+)$`)
	wholeKey    = regexp.MustCompile(`[[:xdigit:]]{32}`)
)

// cleanCell drops padding and quotes, and cuts a cell that is too long for any role.
func cleanCell(cell string) string { return table.Clean(cell[:min(len(cell), maxCellSize)]) }

// withoutComment drops a remark behind an id or a key.
func withoutComment(cell string) string {
	cell, _, _ = strings.Cut(cell[:min(len(cell), maxCellSize)], " #")
	return cell
}

// compact returns a code in upper case, without spaces and without the apostrophe that marks it as text.
func compact(cell string) string {
	return strings.Map(func(c rune) rune {
		switch {
		case c > ' ' && c <= unicode.MaxASCII:
			return unicode.ToUpper(c)
		case table.IsBlank(c):
			return -1
		case unicode.Is(unicode.Pd, c):
			return '-'
		}
		return c
	}, strings.Trim(withoutComment(cell), "'’"))
}

// ungroup drops what stands between the hex digits of a compact code.
func ungroup(code string) string {
	return strings.Map(func(c rune) rune {
		if c == '-' || c == ':' || c == '.' || c == ',' {
			return -1
		}
		return c
	}, strings.ReplaceAll(code, "0X", ""))
}

func isDecimal(s string) bool { return s != "" && strings.TrimLeft(s, "0123456789") == "" }
func isHex(s string) bool     { return s != "" && strings.TrimLeft(s, "0123456789ABCDEF") == "" }

// quoted returns a cell for a message, with a space in front, or nothing if it could be a key in the wrong column.
func quoted(cell string) string {
	if keytext.FitsIn(cell) {
		return ""
	}
	return " " + strconv.Quote(cell)
}

// parseID is readID with the cause of a failure.
func parseID(cell string) (meters.ID, meters.Manufacturer, error) {
	id, maker, ok := readID(cell)
	switch code := compact(cell); {
	case ok:
		return id, maker, nil
	case code == "":
		return "", 0, errors.New("the meter id is missing")
	case scientific.MatchString(code):
		return "", 0, fmt.Errorf("the meter id%s was turned into a rounded number by a spreadsheet: "+
			"take the supplier's file again and format the column as text", quoted(cell))
	case roundThousands.MatchString(code):
		return "", 0, fmt.Errorf("the meter id%s may have decimals or thousands: write only its digits", quoted(cell))
	}
	return "", 0, fmt.Errorf("the meter id%s is neither a number of up to 8 digits nor an address or DevEUI of 16 hex digits", quoted(cell))
}

// readID reads a meter's number and the maker that may stand beside it. Sixteen hex digits are returned as they are.
func readID(cell string) (id meters.ID, maker meters.Manufacturer, ok bool) {
	code := compact(cell)
	if id, ok := plainID(code); ok || code == "" {
		return id, 0, ok
	}
	if m := makerPrefix.FindStringSubmatch(code); m != nil {
		if id, ok := plainID(m[2]); ok {
			return id, parseMaker(m[1]), true
		}
	}
	if scientific.MatchString(code) || roundThousands.MatchString(code) || dateOrTime.MatchString(cell) {
		return "", 0, false
	}
	if id, maker, ok := metername.Long(code); ok {
		return id, maker, true
	}
	if m := zeroDecimals.FindStringSubmatch(code); m != nil {
		code = m[1]
	}
	if groupedNumber.MatchString(code) {
		code = ungroup(strings.NewReplacer("'", "", "’", "").Replace(code))
	}
	id, ok = plainID(strings.TrimPrefix(code, "0X"))
	return id, 0, ok
}

// plainID restores leading zeros. It also takes the longer, 32-bit serials of meters behind a Softlink module.
func plainID(code string) (meters.ID, bool) {
	if (len(code) == idDigits || len(code) == devEUIDigits) && isHex(code) {
		return meters.ID(code), true
	}
	if !isDecimal(code) || len(code) > devEUIDigits {
		return "", false
	}
	number, err := strconv.ParseUint(code, 10, 64)
	if err != nil || number > math.MaxUint32 {
		return "", false
	}
	return meters.ID(fmt.Sprintf("%08d", number)), true
}

func isDevEUI(id meters.ID) bool { return len(id) == devEUIDigits }

// parseMaker returns 0 for anything but a three-letter code: a company's name can stand for several codes.
func parseMaker(cell string) meters.Manufacturer {
	if len(cell) != 3 {
		return 0
	}
	maker, err := meters.ParseManufacturer(cell)
	if err != nil {
		return 0
	}
	return maker
}

var errNoKey = errors.New("the key is missing")

// parseKey reads a key. NOKEY, the word of wmbusmeters for a meter that needs none, gives the zero Key.
func parseKey(cell string) (meters.Key, error) {
	code := compact(cell)
	switch {
	case code == "":
		return meters.Key{}, errNoKey
	case code == "NOKEY":
		return meters.Key{}, nil
	case len(code) < aesKeyDigits && scientific.MatchString(code):
		return meters.Key{}, errors.New("the key was turned into a rounded number by a spreadsheet: " +
			"take the supplier's file again and format the column as text")
	}
	return meters.ParseKey(ungroup(code))
}

// keyDigits returns 32 or 16 for a cell that reads as a key, else 0.
func keyDigits(cell string) int {
	key, _ := parseKey(cell) // zero on failure
	return 2 * len(key.Bytes())
}

func parseIndex(cell string) (int, error) {
	code := compact(cell)
	if code == "" {
		return 0, fmt.Errorf("a DevEUI's key needs its number, 1 to %d, in a column headed index", maxIndex)
	}
	if !isDecimal(code) {
		code = zeroDecimals.ReplaceAllString(code, "$1")
	}
	index, err := strconv.Atoi(code)
	if err != nil || index < 1 || index > maxIndex {
		return 0, fmt.Errorf("the key index%s is not a number from 1 to %d", quoted(cell), maxIndex)
	}
	return index, nil
}

// parseText reads a name or the like as one line.
func parseText(cell string) (string, error) {
	if utf8.RuneCountInString(cell) > MaxTextLength {
		return "", fmt.Errorf("is longer than %d characters", MaxTextLength)
	}
	// An apostrophe in front of a number or a formula's sign marks text; in 's-Hertogenbosch it is spelling.
	if len(cell) > 1 && cell[0] == '\'' && strings.ContainsRune("0123456789=+-@", rune(cell[1])) {
		cell = cell[1:]
	}
	isOddSpace := func(c rune) bool { return unicode.IsControl(c) || c != ' ' && unicode.IsSpace(c) }
	if strings.ContainsFunc(cell, isOddSpace) {
		cell = strings.Join(strings.FieldsFunc(cell, isOddSpace), " ")
	}
	// A Mac may write an accent apart from its letter, which would never match the name as a person types it.
	return norm.NFC.String(cell), nil
}
