package keyfile

import (
	"fmt"
	"slices"
)

// A Preview shows the start of a table, so that a person can check and change what its columns are taken for.
type Preview struct {
	Source  string // as in Entry
	Columns []Column
	Rows    []PreviewRow // the first few below the header
}

// A Column is a column of a Preview.
type Column struct {
	Heading string // "" if there is none
	Role    Role
}

// A PreviewRow is a row of a Preview, with a cell for each column. What could be a key is replaced by a description.
type PreviewRow struct {
	Row   int
	Cells []string
}

const (
	previewRows       = 10
	previewCellLength = 60
)

func (l *layout) preview(source string) *Preview {
	p := &Preview{Source: source}
	for column, role := range l.roles {
		p.Columns = append(p.Columns, Column{Heading: shown(l.header.cell(column), RoleIgnore), Role: role})
	}
	for _, r := range l.data[:min(len(l.data), previewRows)] {
		cells := make([]string, len(l.roles))
		for column, role := range l.roles {
			// Sixteen digits are shown only as the id of numbered keys: elsewhere they may be a short key.
			if role == RoleID && !l.numbersKeys() && !slices.Contains(l.roles, RoleIndex) {
				role = RoleIgnore
			}
			cells[column] = shown(r.cell(column), role)
		}
		p.Rows = append(p.Rows, PreviewRow{Row: r.number, Cells: cells})
	}
	return p
}

func shown(cell string, role Role) string {
	switch digits := keyDigits(cell); {
	case digits == devEUIDigits && role == RoleID:
		return cell
	case digits > 0:
		return fmt.Sprintf("[%d hex digits]", digits)
	case keyRun.MatchString(cell) || role == RoleKey && len(cell) > maxQuoted:
		return "[hidden]"
	}
	short := fmt.Sprintf("%.*s", previewCellLength, cell)
	if short != cell {
		short += "…"
	}
	return short
}
