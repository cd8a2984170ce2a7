package keyfile

import (
	"fmt"
	"slices"

	"amrftp/internal/keytext"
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

func (l *layout) preview() *Preview {
	p := &Preview{Source: l.source}
	for column, role := range l.roles {
		p.Columns = append(p.Columns, Column{Heading: shown(l.header.Cell(column), RoleIgnore), Role: role})
	}
	for _, r := range l.sample {
		cells := make([]string, len(l.roles))
		for column, role := range l.roles {
			if l.meanings[column].role == RoleKey {
				role = RoleKey
			}
			// Sixteen digits are shown only as a known id: elsewhere they may be a short key.
			if c := &l.contents[column]; role == RoleID && !l.numbersKeys() && !slices.Contains(l.roles, RoleIndex) && c.addresses < c.filled {
				role = RoleIgnore
			}
			cells[column] = shown(r.Cell(column), role)
		}
		p.Rows = append(p.Rows, PreviewRow{Row: r.Number, Cells: cells})
	}
	return p
}

func shown(cell string, role Role) string {
	switch digits := keyDigits(cell); {
	case digits == devEUIDigits && role == RoleID:
		return cell
	case digits > 0:
		return fmt.Sprintf("[%d hex digits]", digits)
	case keytext.PartIn(cell) || role == RoleKey && keytext.FitsIn(cell):
		return keytext.Hidden
	}
	short := fmt.Sprintf("%.*s", previewCellLength, cell)
	if short != cell {
		short += "…"
	}
	return short
}
