package keyfile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"amrftp/internal/table"
	"amrftp/meters"
)

// A layout is what the header and all the rows of a table say about its columns.
type layout struct {
	source    string
	header    table.Row // empty if there is none
	belowList bool      // so it is no letterhead
	// Tables that stand side by side begin at the column left, and then every period columns. Otherwise period is 0.
	left, period int

	sample    []table.Row // the first rows, for the Preview
	rows      int
	narrowest int // cells of the shortest row

	// These have an element for each column.
	meanings []meaning
	contents []contents
	roles    []Role

	reasonForID string                        // why the id is not what the headings suggest
	addresses   map[meters.ID]meters.Identity // the meters that ids of 16 digits stand for; zero if that is in doubt
	readable    bool
}

func newLayout(source string, header table.Row) *layout {
	l := &layout{source: source, header: header, narrowest: math.MaxInt}
	if l.left, l.period = repeatedHeadings(header); l.period > 0 {
		l.header = l.parts(header)[0]
	}
	l.widen(l.header.Width())
	return l
}

// repeatedHeadings finds tables that stand side by side, as under "Meter;Key;;Meter;Key".
func repeatedHeadings(header table.Row) (left, period int) {
	left = slices.IndexFunc(header.Cells, func(cell string) bool { return cell != "" })
	if left < 0 {
		return 0, 0
	}
	headings := header.Cells[left:header.Width()]
	period = 1 + slices.Index(headings[1:], headings[0])
	first := table.Row{Cells: headings[:period]}
	if first.Filled() < 2 || !slices.Contains(rolesNamed(first), RoleID) || !slices.Equal(headings[period:], headings[:len(headings)-period]) {
		return 0, 0
	}
	return left, period
}

// parts returns the row, or what it holds of each of the tables that stand side by side.
func (l *layout) parts(r table.Row) []table.Row {
	if l.period == 0 {
		return []table.Row{r}
	}
	var parts []table.Row
	for cells := range slices.Chunk(r.Cells[min(l.left, len(r.Cells)):], l.period) {
		if part := (table.Row{Number: r.Number, Cells: cells}); part.Width() > 0 {
			parts = append(parts, part)
		}
	}
	return parts
}

func (l *layout) widen(width int) {
	for column := len(l.roles); column < width; column++ {
		l.meanings = append(l.meanings, meaningOf(l.header.Cell(column)))
		l.contents, l.roles = append(l.contents, contents{}), append(l.roles, RoleIgnore)
	}
}

// add notes what a row of data holds.
func (l *layout) add(row table.Row, ks kinds) {
	for _, r := range l.parts(row) {
		if l.period > 0 {
			ks = appendKinds(nil, r.Cells)
		}
		if l.rows++; len(l.sample) < previewRows {
			l.sample = append(l.sample, r.Clone())
		}
		if ks.has(telling) || l.rows == 1 {
			l.narrowest = min(l.narrowest, len(r.Cells))
		}
		l.widen(r.Width())
		for column, cell := range r.Cells[:r.Width()] {
			if isCommentedOut := column == 0 && strings.HasPrefix(cell, "#") && ks.is(0, kindDamagedID); !isCommentedOut {
				l.contents[column].add(cell, ks[column])
			}
		}
	}
}

// most returns the greatest number of such cells in one column.
func (l *layout) most(k kind) (most int) {
	for i := range l.contents {
		most = max(most, l.contents[i].count(k))
	}
	return most
}

// isList reports whether the table is plainly one of meters: by its keys, or by ids under their heading.
func (l *layout) isList() bool {
	for column, m := range l.meanings {
		if c := &l.contents[column]; c.some(anyKey) || m.role == RoleID && c.some(anyID) {
			return true
		}
	}
	return false
}

// suits reports whether a row has its ids and keys where the rows so far have theirs.
func (l *layout) suits(ks kinds) bool {
	if l.period > 0 {
		return true
	}
	underShortID, keyUnderText := false, false
	for column, k := range ks[:min(len(ks), len(l.contents))] {
		switch c := &l.contents[column]; {
		case k&anyKey != 0 && c.some(anyKey), k&anyLongID != 0 && c.some(anyLongID|kindDamagedID):
			return true
		case k&anyID != 0 && c.some(kindShortID):
			underShortID = true
		case k&anyKey != 0 && c.some(kindText):
			keyUnderText = true
		}
	}
	return underShortID && !keyUnderText
}

// columns returns the columns that have a role.
func (l *layout) columns(role Role) []int {
	var found []int
	for column, r := range l.roles {
		if r == role {
			found = append(found, column)
		}
	}
	return found
}

func (l *layout) unassigned(fits func(column int) bool) []int {
	return slices.DeleteFunc(l.columns(RoleIgnore), func(column int) bool { return !fits(column) })
}

func (l *layout) set(columns []int, role Role) {
	for _, column := range columns {
		l.roles[column] = role
	}
}

// nameColumns names columns for a message, as in `columns 1 ("ID") and 4`.
func (l *layout) nameColumns(columns []int) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		if names[i] = strconv.Itoa(column + 1); l.header.Cell(column) != "" {
			names[i] += fmt.Sprintf(" (%q)", shown(l.header.Cell(column), RoleIgnore))
		}
	}
	last := len(names) - 1
	if last == 0 {
		return "column " + names[0]
	}
	return "columns " + strings.Join(names[:last], ", ") + " and " + names[last]
}

// faultRow is the row at which a fault of the whole table is reported. Where its sheet has a name, that is enough.
func (l *layout) faultRow() int {
	if l.source != "" || len(l.sample) == 0 {
		return 0
	}
	return l.sample[0].Number
}
