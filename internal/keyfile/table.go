package keyfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"amrftp/internal/metername"
	"amrftp/internal/plural"
	"amrftp/internal/table"
)

// A sheet is a text file or a workbook's sheet. It may hold several tables.
type sheet struct {
	table.Table
	source   string
	sections []section
	// isSettings is set for what a program wrote. That has no titles, and a meter that needs no key simply has none.
	isSettings bool
}

// addTables notes the tables of a file. They are read last, once it is known which of them the Preview shows.
func (p *parser) addTables(source string, tables ...table.Table) error {
	for _, t := range tables {
		s := &sheet{Table: t, source: source}
		if len(tables) > 1 {
			s.source = strings.TrimSpace(source + " sheet " + metername.Quote(t.Sheet))
		}
		p.sheets = append(p.sheets, s)
	}
	if len(p.sheets) > MaxSheets {
		return errTooManyTables
	}
	return nil
}

// eachRow visits the rows of the sheet's sections. Of tables that stand side by side, each gives a row of its own.
func (s *sheet) eachRow(visit func(*section, table.Row) error) error {
	sections := s.sections
	for r, err := range s.Rows {
		if err != nil {
			return err
		}
		for len(sections) > 0 && sections[0].to < r.Number {
			sections = sections[1:]
		}
		if len(sections) == 0 || r.Number < sections[0].from {
			continue
		}
		for _, part := range sections[0].layout.parts(r) {
			if err := visit(&sections[0], part); err != nil {
				return err
			}
		}
	}
	return nil
}

// eachRowOf visits the rows of all tables with one layout.
func (p *parser) eachRowOf(l *layout, visit func(table.Row)) error {
	for _, s := range p.sheets {
		if !slices.ContainsFunc(s.sections, func(c section) bool { return c.layout == l }) {
			continue
		}
		err := s.eachRow(func(c *section, r table.Row) error {
			if c.layout == l {
				visit(r)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// readTables goes over the tables twice: to see what their columns hold, and then to take their rows.
func (p *parser) readTables() error {
	for _, s := range p.sheets {
		if err := p.survey(s); err != nil {
			return err
		}
	}
	lists := p.lists()
	if len(lists) > MaxSheets {
		return errTooManyTables
	}
	if err := p.settleColumns(lists); err != nil {
		return err
	}
	rows := 0
	for _, l := range p.layouts {
		if p.noteUnread(l, slices.Contains(lists, l)); l.readable {
			rows += l.rows
		}
	}
	p.list.Entries = slices.Grow(p.list.Entries, rows)
	for _, s := range p.sheets {
		if err := p.readRows(s); err != nil {
			return err
		}
	}
	return nil
}

// lists leaves out letterheads, cover sheets and notes, whose numbers are no meters. If nothing in the file is plainly
// a list, the longest table is taken for one.
func (p *parser) lists() []*layout {
	lists := slices.DeleteFunc(slices.Clone(p.layouts), func(l *layout) bool { return !l.isList() && !p.endsSheetWithPoints(l) })
	if len(lists) > 0 || len(p.layouts) == 0 || len(p.list.Entries) > 0 {
		return lists
	}
	longest := p.layouts[0]
	for _, l := range p.layouts {
		if l.most(anyLongID) >= longest.most(anyLongID) {
			longest = l
		}
	}
	return []*layout{longest}
}

// endsSheetWithPoints matches a table whose id has an unknown heading. A letterhead may look the same, but is not last.
func (p *parser) endsSheetWithPoints(l *layout) bool {
	return l.most(anyLongID) > 1 && slices.Contains(rolesNamed(l.header), RolePoint) && slices.ContainsFunc(p.sheets, func(s *sheet) bool {
		return len(s.sections) > 0 && s.sections[len(s.sections)-1].layout == l
	})
}

// settleColumns gives each list its roles. The Preview shows the first whose id is in doubt, or else the first with keys.
func (p *parser) settleColumns(lists []*layout) error {
	if len(lists) == 0 {
		return nil
	}
	faults := make([]error, len(lists))
	for i, l := range lists {
		if err := p.guess(l); err != nil {
			return err
		}
		faults[i] = p.check(l)
	}
	main := slices.IndexFunc(faults, func(fault error) bool { return errors.As(fault, new(*DoubtError)) })
	if main < 0 {
		main = max(0, slices.IndexFunc(lists, func(l *layout) bool { return l.most(kindKey) > 0 }))
	}
	for i, l := range lists {
		if len(p.options.Columns) > 0 && (i == main || l.header.Width()+lists[main].header.Width() == 0) {
			if faults[i] = l.assign(p.options.Columns, p.options.Roles()); faults[i] == nil {
				faults[i] = p.check(l)
			}
		}
	}
	p.list.Preview = lists[main].preview()
	if faults[main] != nil && len(p.list.Entries) == 0 {
		return faults[main]
	}
	for i, l := range lists {
		if l.readable = faults[i] == nil; !l.readable {
			p.report(l.source, l.faultRow(), faults[i])
		} else if err := p.resolveAddresses(l); err != nil {
			return err
		}
	}
	return nil
}

// noteUnread says what of a table is not read.
func (p *parser) noteUnread(l *layout, isList bool) {
	if !isList && (l.belowList || l.most(anyLongID) > 1 && !l.contents[0].mostly(kindText)) {
		p.note(l.source, fmt.Sprintf("%s from row %d on left aside: no heading names meter ids there", plural.Count(l.rows, "row"), l.sample[0].Number))
	}
	if !l.readable {
		return
	}
	if ids := l.columns(RoleID); l.reasonForID != "" && len(ids) == 1 {
		p.note(l.source, fmt.Sprintf("%s is taken for the id: %s", l.nameColumns(ids), l.reasonForID))
	}
	if unused := l.unassigned(func(column int) bool { return l.contents[column].filled > 0 }); len(unused) > 0 {
		p.note(l.source, "left aside: "+l.nameColumns(unused))
	}
}

func (p *parser) readRows(s *sheet) error {
	if !slices.ContainsFunc(s.sections, func(c section) bool { return c.layout.readable }) {
		return nil
	}
	var (
		open     *section
		readers  []rowReader
		remarks  remarkFilter
		doubtful doubtfulRemarks
	)
	err := s.eachRow(func(c *section, r table.Row) error {
		if !c.layout.readable {
			return nil
		}
		if c != open {
			if open == nil || open.layout != c.layout {
				readers = newRowReaders(s, c.layout, p.options)
			}
			open = c
			remarks = remarkFilter{layout: c.layout, id: readers[0].id, firstData: c.firstData, previous: c.from - 1, doubtfulRemarks: &doubtful}
			remarks.hasPoints = p.options.Points
		}
		if !s.isSettings && remarks.isRemark(r) {
			return nil
		}
		for i := range readers {
			readers[i].read(p, r)
		}
		return p.checkRowCount()
	})
	if doubtful.shortNumbers > 0 {
		p.note(s.source, fmt.Sprintf("left aside: %s whose id looks like a year or a postcode (a meter's needs its leading zeros there)",
			plural.Count(doubtful.shortNumbers, "row")))
	}
	if doubtful.commentedOut > 0 {
		p.note(s.source, fmt.Sprintf("left aside: %s with # in front of the id", plural.Count(doubtful.commentedOut, "row")))
	}
	return err
}
