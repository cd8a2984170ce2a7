package keyfile

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"iter"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// Caps on a workbook's XML. Excelize streams a sheet, but keeps a struct for each element of the other parts.
const (
	maxStringElements = 4_000_000 // in the table of shared strings, two or more for each
	maxPartElements   = 500_000   // in the styles, the workbook and so on
)

var errTooManySheets = fmt.Errorf("%w: a file may hold %d sheets or tables", ErrTooLarge, MaxSheets)

func (p *parser) readWorkbook(source string, archive *zip.Reader, content []byte) error {
	for _, f := range archive.File {
		part, err := p.unpack(f)
		if err == nil {
			err = checkPart(strings.ToLower(f.Name), part)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", memberName(f), err)
		}
	}
	// With equal limits excelize makes no temporary files, so no key reaches the disk and there is nothing to close.
	book, err := excelize.OpenReader(bytes.NewReader(content),
		excelize.Options{UnzipSizeLimit: MaxUnpackedSize, UnzipXMLSizeLimit: MaxUnpackedSize})
	if err != nil {
		return fmt.Errorf("not a readable XLSX workbook: %w", err)
	}
	sheets := book.GetSheetList()
	if len(sheets) == 0 {
		return errors.New("this Office file is not an XLSX workbook: save the list as XLSX or CSV")
	}
	if len(sheets) > MaxSheets {
		return errTooManySheets
	}
	p.found(XLSX)
	for _, sheet := range sheets {
		t := table{source: source, rows: sheetRows(book, sheet)}
		if len(sheets) > 1 {
			t.source = strings.TrimSpace(source + " sheet " + strconv.Quote(sheet))
		}
		p.tables = append(p.tables, t)
	}
	return nil
}

// checkPart refuses XML that would cost far more memory than its size, and XML that is cut short, where excelize would
// just end the sheet.
func checkPart(name string, part []byte) error {
	if !bytes.HasPrefix(bytes.TrimLeft(part, "\uFEFF \t\r\n"), []byte("<")) && !strings.HasSuffix(name, ".xml") {
		return nil
	}
	limit := maxPartElements
	switch {
	case strings.HasSuffix(name, ".vml"):
		return nil // drawings are not read, and Excel does not write them well-formed
	case strings.Contains(name, "worksheets"):
		limit = math.MaxInt
	case strings.Contains(name, "sharedstrings"), strings.Contains(name, "calcchain"):
		limit = maxStringElements
	}
	if err := checkTagSizes(part); err != nil {
		return err
	}
	depth, elements := 0, 0
	for {
		_, tag, found := bytes.Cut(part, []byte("<"))
		if !found {
			break
		}
		end := tagEnd(tag)
		if end <= 0 {
			return errors.New("the workbook is damaged")
		}
		switch part = tag[end:]; {
		case tag[0] == '/':
			depth--
		case tag[0] != '?' && tag[0] != '!':
			if elements++; tag[end-1] != '/' {
				depth++
			}
		}
		if depth > maxXMLDepth {
			return errXMLTooDeep
		}
		if elements > limit {
			return fmt.Errorf("%w: more than %d XML elements; save the list as CSV", ErrTooLarge, limit)
		}
	}
	if depth != 0 {
		return errors.New("the workbook is damaged")
	}
	return nil
}

// sheetRows yields the stored values, not the displayed ones: a narrow column shows a whole id as 1.23E+07.
func sheetRows(book *excelize.File, sheet string) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		stored, err := book.Rows(sheet)
		displayed := displayedRows{book: book, sheet: sheet}
		size := 0 // one shared string can fill any number of cells
		for number := 1; err == nil && stored.Next(); number++ {
			r := row{number: number}
			if r.cells, err = stored.Columns(excelize.Options{RawCellValue: true}); err != nil {
				break
			}
			if len(r.cells) > MaxColumns {
				yield(row{}, errTooManyColumns)
				return
			}
			for column, cell := range r.cells {
				if size += len(cell) + 1; size > MaxUnpackedSize {
					yield(row{}, errUnpacksTooLarge)
					return
				}
				// Some programs store a number as 1.2345678E7. Text that reads so is displayed unchanged, and is damage.
				if digits, ok := plainNumber(cell); ok && displayed.row(number).cell(column) != cell {
					cell = digits
				}
				r.cells[column] = cleanCell(cell)
			}
			if r.width() > 0 && !yield(r, nil) {
				return
			}
		}
		if err == nil {
			err = stored.Error()
		}
		if err != nil {
			yield(row{}, fmt.Errorf("sheet %q is damaged: %w", sheet, err))
		}
	}
}

// binaryFraction is how Excel stores a number such as 1.1: as 1.1000000000000001.
var binaryFraction = regexp.MustCompile(`^\d+\.\d{10,}$`)

// plainNumber gives a stored number as it was typed. One in scientific notation must be whole, and within a
// spreadsheet's 15 digits.
func plainNumber(cell string) (digits string, ok bool) {
	if strings.Contains(cell, ".") && binaryFraction.MatchString(cell) {
		number, err := strconv.ParseFloat(cell, 64)
		return strconv.FormatFloat(number, 'f', -1, 64), err == nil
	}
	if !strings.ContainsAny(cell, ".+") || !scientific.MatchString(cell) {
		return "", false
	}
	number, err := strconv.ParseFloat(cell, 64)
	return strconv.FormatFloat(number, 'f', 0, 64), err == nil && number == math.Trunc(number) && number < 1e15
}

// displayedRows reads a sheet a second time, formatted, as far as it is asked to.
type displayedRows struct {
	book    *excelize.File
	sheet   string
	rows    *excelize.Rows
	current row
}

// row must be asked for rows in rising order. Errors are left to the first reading, which meets them too.
func (d *displayedRows) row(number int) row {
	if d.rows == nil {
		d.rows, _ = d.book.Rows(d.sheet)
	}
	for d.rows != nil && d.current.number < number && d.rows.Next() {
		d.current.number++
		d.current.cells, _ = d.rows.Columns()
	}
	return d.current
}
