// Package table turns CSV, aligned text and XLSX workbooks into rows of cells, as people save them.
//
// It finds the encoding and the separator, and drops padding, quotes and empty rows. It does not know what a column
// means: titles, headers and comments are rows like any other. No error quotes a cell, since a cell may be a key.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"amrftp/internal/textfile"
)

// Limits on a file.
const (
	MaxUnpackedSize = 256 << 20 // bytes of XML in a workbook, and of text in a sheet's cells
	MaxSheets       = 64
	MaxColumns      = 256
)

// ErrTooLarge is wrapped by the error for any limit.
var ErrTooLarge = errors.New("too large")

var errTooManyColumns = fmt.Errorf("%w: a table may have %d columns", ErrTooLarge, MaxColumns)

// A Table is a text file or a sheet.
type Table struct {
	// Sheet is the sheet's name, and "" for text.
	Sheet string
	// Separator stands between the cells of text, with ' ' for aligned text. It is 0 for a sheet or a single column.
	Separator byte
	// Rows yields the rows that have a filled cell, from the top each time. A row's Cells are reused for the next row;
	// the strings in them stay valid. An error is the last thing yielded.
	Rows iter.Seq2[Row, error]
}

// Read returns the one table of a text file, or the sheets of a workbook. The content decides which it is.
//
// Of a sheet's cells it gives the stored values, not the displayed ones: a narrow column shows a whole id as 1.23E+07.
// A date or time comes as "2026-03-13 03:00:00", "2026-03-13" or "03:00:00", with no zone, since a workbook has none.
// Cells that are merged downwards repeat their value in each row.
func Read(content []byte) ([]Table, error) {
	if IsZIP(content) {
		return readWorkbook(content)
	}
	text, err := DecodeText(content)
	if err != nil {
		return nil, err
	}
	return []Table{FromText(text)}, nil
}

// DecodeText is [textfile.Decode], but names the documents that people send in place of a table.
func DecodeText(content []byte) (string, error) {
	switch {
	case bytes.HasPrefix(content, []byte("\xD0\xCF\x11\xE0")):
		return "", errors.New("this is an old XLS workbook or one with a password: save it as XLSX or CSV without a password")
	case bytes.HasPrefix(content, []byte("%PDF")):
		return "", errors.New("this is a PDF: ask for the list as CSV or XLSX")
	}
	return textfile.Decode(content)
}

// A Row is a line of text or a row of a sheet.
type Row struct {
	Number int // from 1; empty rows count
	Cells  []string
}

// Cell returns "" for a column that the row lacks.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Width counts the cells up to the last filled one.
func (r Row) Width() int {
	width := len(r.Cells)
	for width > 0 && r.Cells[width-1] == "" {
		width--
	}
	return width
}

// Filled counts the cells that are not empty.
func (r Row) Filled() int {
	filled := 0
	for _, cell := range r.Cells {
		if cell != "" {
			filled++
		}
	}
	return filled
}

// Has reports whether a cell passes the test.
func (r Row) Has(test func(cell string) bool) bool { return slices.ContainsFunc(r.Cells, test) }

// Clone returns a row that stays valid after the next one is read.
func (r Row) Clone() Row { return Row{r.Number, slices.Clone(r.Cells)} }

// IsBlank matches spaces and the invisible marks that copying leaves behind.
func IsBlank(c rune) bool {
	return unicode.IsSpace(c) || c > unicode.MaxASCII && unicode.Is(unicode.Cf, c) || c == '\x1A'
}

// wrappings are what may stand around a whole cell. The first keeps a spreadsheet from seeing a number.
var wrappings = [][2]string{{`="`, `"`}, {"'", "'"}, {"“", "”"}, {"„", "“"}}

// Clean drops a cell's padding and wrapping. The cells of a Table are clean already.
func Clean(cell string) string {
	cell = strings.TrimFunc(cell, IsBlank)
	for _, w := range wrappings {
		if opened, ok := strings.CutPrefix(cell, w[0]); ok {
			if inner, ok := strings.CutSuffix(opened, w[1]); ok {
				return strings.TrimFunc(inner, IsBlank)
			}
		}
	}
	return cell
}

//nolint:misspell // not all English
var totalLine = regexp.MustCompile(`(?i)^(?:(?:(?:sub|grand |sous-)?total|sum|count|(?:zwischen)?summe|gesamt|anzahl|nombre)\b\D*\d{1,5}\b|` +
	`\(?\d{1,5} (?:rows?|meters?|keys?|zähler|compteurs?)\b)\D*$`)

// IsTotal matches a line that counts the rows above it, such as "Total: 12" or "(12 rows)".
func (r Row) IsTotal() bool {
	return totalLine.MatchString(strings.TrimSpace(strings.Join(r.Cells, " ")))
}
