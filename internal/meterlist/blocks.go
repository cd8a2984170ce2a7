package meterlist

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"amrftp/internal/metername"
	"amrftp/internal/table"
)

// A block is the rows of one table that are meant to be meters.
type block struct {
	sheet  string // for a message; "" if there is only one
	header table.Row
	rows   []table.Row
}

func (b block) width() (width int) {
	for _, r := range b.rows {
		width = max(width, r.Width())
	}
	return width
}

// readBlocks leaves out the sheets that hold no address, if another does.
func readBlocks(content []byte) ([]block, error) {
	const maxRows = 200_000
	tables, err := table.Read(content)
	var withAddresses, others []block
	for _, t := range tables {
		var rows []table.Row
		for r, err := range t.Rows {
			if err != nil {
				return nil, err
			}
			if r = tidy(r, t.Separator); r.Width() > 0 {
				rows = append(rows, r)
			}
			if len(rows) > maxRows {
				return nil, fmt.Errorf("it has more than %d rows", maxRows)
			}
		}
		blocks := cutBlocks(rows)
		for i := 0; i < len(blocks) && len(tables) > 1; i++ {
			blocks[i].sheet = "sheet " + metername.Quote(t.Sheet) + ", "
		}
		if slices.ContainsFunc(rows, hasAddress) {
			withAddresses = append(withAddresses, blocks...)
		} else {
			others = append(others, blocks...)
		}
	}
	if withAddresses != nil {
		return withAddresses, err
	}
	return others, err
}

var (
	// A comment is set off by a space, or is a meter that was taken out. "#1" is a flat.
	comment = regexp.MustCompile(`^#(?:$|\s|#+\s|[[:xdigit:]]{8})`)
	// trailingComment follows an address directly.
	trailingComment = regexp.MustCompile(`^(.*[[:xdigit:]])\s*#`)
)

// tidy returns a copy of a row without its comments.
func tidy(r table.Row, separator byte) table.Row {
	r = r.Clone()
	if separator == ' ' {
		// The spaces may only group an address's bytes.
		line, _, _ := strings.Cut(strings.Join(r.Cells, " "), "#")
		if _, ok := parseAddress(line); ok {
			r.Cells = []string{strings.TrimSpace(line)}
		}
	}
	for column, cell := range r.Cells {
		if m := trailingComment.FindStringSubmatch(cell); m != nil && isMeter(m[1]) {
			cell = m[1]
		}
		r.Cells[column] = strings.TrimLeft(cell, "'")
		if column == 0 && strings.HasPrefix(cell, "#") && !r.Has(isMeter) && r.Filled() == 1 ||
			comment.MatchString(cell) && (column > 0 && separator == ' ' || column == 0 && !isFlatSign(r, separator)) {
			r.Cells = r.Cells[:column]
			break
		}
	}
	return r
}

// flatSign is a # that heads a column, or stands before a flat's number.
var flatSign = regexp.MustCompile(`^#\s?\d{0,4}$`)

func isFlatSign(r table.Row, separator byte) bool {
	return separator != ' ' && r.Filled() > 1 && flatSign.MatchString(r.Cells[0])
}

func isMeter(cell string) bool    { return isAddressLike(cell) || isName(cell) }
func hasAddress(r table.Row) bool { return r.Has(isAddressLike) }

// cutBlocks drops titles, letterheads and sums, and begins a block at each header.
func cutBlocks(rows []table.Row) []block {
	var (
		blocks       = []block{{}}
		above        table.Row // the row before, if it was words alone
		previous     int
		inTable      bool // no empty row or title has come since the last meter
		firstAddress = slices.IndexFunc(rows, hasAddress)
	)
	for i, r := range rows {
		b := &blocks[len(blocks)-1]
		inTable, previous = inTable && r.Number == previous+1, r.Number
		inLetterhead := !inTable && (isLabel(r) || i < firstAddress && !isInPlace(r, rows[firstAddress]) && !above.Has(meterHeading.MatchString))
		switch {
		case hasAddress(r), r.Has(isName) && !inLetterhead, isCode(r.Cell(slices.IndexFunc(above.Cells, addressHeading.MatchString))):
			if isHeader(above, r) && !slices.Equal(above.Cells, b.header.Cells) {
				blocks = append(blocks, block{header: above})
				b = &blocks[len(blocks)-1]
			}
			b.rows, above, inTable = append(b.rows, r), table.Row{}, true
		case r.IsTotal():
		case r.Filled() == 1 && isCode(r.Cell(r.Width()-1)), inTable && !beginsTable(rows[i:], *b):
			b.rows = append(b.rows, r)
		default:
			above, inTable = r, false
		}
	}
	return slices.DeleteFunc(blocks, func(b block) bool { return b.rows == nil })
}

var label = regexp.MustCompile(`(?i):$|^(?:order|customer|client|deliver|date|auftrag|kunde|liefer|datum|commande|gateway|tel|phone|proje[ck]t)`)

// isLabel matches a row such as "Order;20260001".
func isLabel(r table.Row) bool { return r.Filled() > 1 && label.MatchString(r.Cell(0)) }

// isInPlace reports whether a row stands right above the list's first, or names a meter where that does.
func isInPlace(r, listed table.Row) bool {
	return r.Filled() == 1 || r.Number+1 == listed.Number || isName(r.Cell(slices.IndexFunc(listed.Cells, isAddressLike)))
}

// isCode matches one word that begins with a digit or is long and mostly hex, as a damaged address or a key is.
func isCode(cell string) bool { return code.MatchString(cell) }

var code = regexp.MustCompile(`^(?:[\d ]+|\d[[:alnum:]]{3,}|[[:xdigit:]]{12,}|(?:[[:xdigit:]]{2}[ :-]){6,}[[:xdigit:]]+)$`)

// beginsTable reports whether words in the midst of a table are the title or header of the next.
func beginsTable(rows []table.Row, current block) bool {
	isHeading := func(r table.Row) bool {
		return r.Has(addressHeading.MatchString) && !r.Has(isMeter) || slices.Equal(r.Cells, current.header.Cells)
	}
	return isHeading(rows[0]) || rows[0].Filled() == 1 && len(rows) > 1 && (isHeading(rows[1]) || rows[1].Filled() > 1 && rows[1].Has(isMeter))
}

func isHeader(above, first table.Row) bool {
	return above.Filled() > 1 || above.Filled() == 1 && first.Filled() == 1 && metername.FormOf(above.Cell(above.Width()-1)) != 0
}
