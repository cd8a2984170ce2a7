package keyfile

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// sampleRows is how many filled rows the separator, the header and the roles are guessed from.
const sampleRows = 50

var errTooManyColumns = fmt.Errorf("%w: a table may have %d columns", ErrTooLarge, MaxColumns)

// A table is a delimited file or a sheet.
type table struct {
	source string
	// rows yields the filled rows, from the top each time. A row's cells are cleaned, and valid until the next row.
	rows iter.Seq2[row, error]
	// canSpill is set where a separator inside a cell pushes the other cells to the right.
	canSpill bool
}

func (t table) sample() ([]row, error) {
	var rows []row
	for r, err := range t.rows {
		if err != nil {
			return nil, err
		}
		if rows = append(rows, row{r.number, slices.Clone(r.cells)}); len(rows) == sampleRows {
			break
		}
	}
	return rows, nil
}

type row struct {
	number int
	cells  []string
}

func (r row) cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

// width counts the cells up to the last filled one.
func (r row) width() int {
	width := len(r.cells)
	for width > 0 && r.cells[width-1] == "" {
		width--
	}
	return width
}

func (r row) filled() int {
	filled := 0
	for _, cell := range r.cells {
		if cell != "" {
			filled++
		}
	}
	return filled
}

func (r row) has(test func(cell string) bool) bool { return slices.ContainsFunc(r.cells, test) }
func (r row) isComment() bool                      { return strings.HasPrefix(r.cell(0), "#") }
func (r row) equal(other row) bool {
	return slices.Equal(r.cells[:r.width()], other.cells[:other.width()])
}

// readTables reads the tables that the file turned out to hold. The Preview shows the first with keys.
func (p *parser) readTables() error {
	layouts := make([]layout, len(p.tables))
	main, mainScore := -1, 0
	for i, t := range p.tables {
		sample, err := t.sample()
		if err != nil {
			return err
		}
		layouts[i] = findLayout(sample)
		if score := layouts[i].promise(); score > mainScore {
			main, mainScore = i, score
		}
	}
	onlyTables := len(p.list.Entries) == 0
	for i, t := range p.tables {
		l := &layouts[i]
		isList := i == main && onlyTables
		if !isList && l.promise() < promiseHeader {
			continue // a cover sheet or a note, whose numbers are no meters
		}
		assigned := len(p.options.Columns) > 0 && l.header.equal(layouts[main].header)
		var err error
		if assigned {
			err = l.assign(p.options.Columns)
		} else {
			err = l.guess()
		}
		if i == main {
			p.list.Preview = l.preview(t.source)
		}
		switch {
		case err == nil:
			if err := p.readRows(t, l); err != nil {
				return err
			}
		case isList:
			return err
		default:
			p.report(t.source, 0, err)
		}
	}
	return nil
}

// How strongly a table suggests that it is the list.
const (
	promiseRows = 1 + iota
	promiseHeader
	promiseKeys
)

func (l *layout) promise() int {
	switch {
	case len(l.data) == 0:
		return 0
	case slices.ContainsFunc(l.data, func(r row) bool { return r.has(func(cell string) bool { return keyDigits(cell) > 0 }) }):
		return promiseKeys
	case l.header.headingScore() > 0:
		return promiseHeader
	}
	return promiseRows
}

func (p *parser) readRows(t table, l *layout) error {
	reader := newRowReader(t, l)
	seen := 0
	for r, err := range t.rows {
		if err != nil {
			return err
		}
		if seen++; seen > MaxRows+sampleRows { // comments count too
			return errTooManyRows
		}
		if r.number < l.data[0].number || r.equal(l.header) {
			continue
		}
		reader.read(p, r)
		if err := p.checkRowCount(); err != nil {
			return err
		}
	}
	return nil
}
