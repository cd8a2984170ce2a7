package keyfile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"amrftp/internal/table"
)

const (
	// maxGapRows is how far above its first row a table's header may stand.
	maxGapRows = 30
	// maxLayouts leaves room for each of MaxSheets lists to have a letterhead that looks like a table.
	maxLayouts = 16 * MaxSheets
)

var errTooManyTables = fmt.Errorf("%w: a file may hold %d sheets or tables", ErrTooLarge, MaxSheets)

// A section is a run of a sheet's rows with one layout: a table, or a letterhead that has a number in it.
type section struct {
	layout    *layout
	from, to  int // row numbers; the header is not among them
	firstData int
}

// A surveyor goes over all rows of a sheet, cuts it into sections, and notes what their columns hold.
type surveyor struct {
	parser *parser
	sheet  *sheet
	gap    []table.Row // the rows without data since the last with
	last   int         // the number of that row
	kinds  kinds
}

func (p *parser) survey(s *sheet) error {
	v := surveyor{parser: p, sheet: s}
	for r, err := range s.Rows {
		if err != nil {
			return err
		}
		if p.rowsSeen++; p.rowsSeen > MaxRows+maxGapRows { // titles and comments count too
			return errTooManyRows
		}
		if err := v.take(r); err != nil {
			return err
		}
	}
	// Under a header, rows that hold no id at all still get their messages.
	if header, found := v.knownHeader(table.Row{}); found && len(s.sections) == 0 && header.Number < v.gap[len(v.gap)-1].Number {
		return v.open(header, header.Number+1)
	}
	return nil
}

func (v *surveyor) take(r table.Row) error {
	v.kinds = appendKinds(v.kinds[:0], r.Cells)
	if !v.isData(r) {
		if len(v.gap) == maxGapRows {
			v.gap = slices.Delete(v.gap, 0, 1)
		}
		v.gap = append(v.gap, r.Clone())
		return nil
	}
	if header, begins := v.beginsSection(r); begins {
		if err := v.open(header, r.Number); err != nil {
			return err
		}
	}
	v.current().add(r, v.kinds)
	v.gap, v.last = v.gap[:0], r.Number
	return nil
}

func (v *surveyor) isData(r table.Row) bool {
	if v.kinds.has(telling) {
		return true
	}
	if !v.kinds.has(anyID) || r.IsTotal() {
		return false
	}
	isHeader := v.kinds.has(kindText) && len(rolesNamed(r)) > 1 && namesList(r) // it may have years for headings
	return !isHeader
}

func (v *surveyor) current() *layout {
	if len(v.sheet.sections) == 0 {
		return nil
	}
	return v.sheet.sections[len(v.sheet.sections)-1].layout
}

// beginsSection reports whether a row of data is the first of a table, and returns that table's header if it has one.
func (v *surveyor) beginsSection(r table.Row) (header table.Row, begins bool) {
	current := v.current()
	if header, found := v.knownHeader(r); found && (current == nil || v.headingsInPlace(header) > 0) {
		return header, true
	}
	header = v.unknownHeader()
	switch {
	case current == nil:
		return header, true
	case current.isList() && v.headsOtherTable(header, r):
		return header, true
	case !v.kinds.has(telling):
		return header, false
	case current.isList():
		// A row whose cells are out of place is a fault in the table, unless it is set apart from it.
		apart := header.Cells != nil || r.Number > v.last+1 && v.kinds.has(kindKey)
		return header, apart && r.Filled() > 1 && !current.suits(v.kinds)
	}
	// So far it may all have been a letterhead.
	const mostLetterheadRows = 5
	isHeader := header.Filled() >= r.Filled() && !header.Has(hasDigit) && current.rows <= mostLetterheadRows
	return header, isHeader || !current.suits(v.kinds)
}

// headsOtherTable reports whether words below a list are the header of something else, such as the articles delivered.
// They could also be a subtitle, so the table below them must differ from the list.
func (v *surveyor) headsOtherTable(header, first table.Row) bool {
	if header.Number <= v.last+1 || header.Filled() < first.Filled() || header.Has(hasDigit) {
		return false
	}
	list := v.current()
	for column, k := range v.kinds {
		if k&anyLongID != 0 && meaningOf(header.Cell(column)).rank == rankOther && !v.kinds.has(anyKey) {
			return true
		}
	}
	return list.period == 0 && first.Width() > len(list.roles) || !v.kinds.has(telling) && 2*list.most(anyLongID) >= list.rows
}

// knownHeader picks the row of the gap whose headings best suit the data below it.
func (v *surveyor) knownHeader(data table.Row) (header table.Row, found bool) {
	bestScore := 0
	for _, r := range v.gap {
		isTitle := r.Filled() == 1 && data.Filled() > 1 && (r.Width() == 1 && v.kinds.has(anyKey) || v.headingsInPlace(r) == 0)
		if isTitle || isLabel(r) || !namesList(r) {
			continue
		}
		if score := len(rolesNamed(r)) + 2*v.headingsInPlace(r); score >= bestScore {
			header, bestScore = r, score
		}
	}
	return header, bestScore > 0
}

// headingsInPlace counts the headings of ids and keys that stand above such a cell.
func (v *surveyor) headingsInPlace(header table.Row) (count int) {
	for column, heading := range header.Cells {
		role := meaningOf(heading).role
		if role == RoleID && v.kinds.is(column, anyID) || role == RoleKey && v.kinds.is(column, anyKey|kindSixteen) {
			count++
		}
	}
	return count
}

// unknownHeader returns the row right above the data, if it may be headings in words that we do not know.
func (v *surveyor) unknownHeader() table.Row {
	if len(v.gap) > 0 {
		if r := v.gap[len(v.gap)-1]; r.Filled() > 1 && !isLabel(r) && !strings.HasPrefix(r.Cell(0), "# ") {
			return r
		}
	}
	return table.Row{}
}

// open begins a section. Tables with the same header share a layout, in whatever sheet or file they are.
func (v *surveyor) open(header table.Row, firstData int) error {
	p, s := v.parser, v.sheet
	name := strings.Join(header.Cells[:header.Width()], "\x00")
	l := p.layoutsByHeader[name]
	if l == nil {
		l = newLayout(s.source, header)
		l.belowList = len(s.sections) > 0 && (v.current().isList() || v.current().belowList)
		if p.layouts = append(p.layouts, l); len(p.layouts) > maxLayouts {
			return errTooManyTables
		}
		if name != "" {
			p.layoutsByHeader[name] = l
		}
	}
	next := section{layout: l, from: firstData, to: math.MaxInt, firstData: firstData}
	top := firstData
	if name != "" {
		top, next.from = header.Number, header.Number+1
	}
	if len(s.sections) > 0 {
		s.sections[len(s.sections)-1].to = top - 1
	}
	s.sections = append(s.sections, next)
	return nil
}
