package keyfile

import (
	"fmt"
	"slices"
	"strings"
)

// A DoubtError says that several columns could be the id, and that nothing tells which. It matches ErrColumns.
type DoubtError struct {
	question string
	// Answers has the Options.Columns for each of them.
	Answers [][]Role
}

func (e *DoubtError) Error() string { return ErrColumns.Error() + ": " + e.question }

func (e *DoubtError) Unwrap() error { return ErrColumns }

// Suggest writes the answers as a flag or a query takes them, such as "--columns id,ignore or --columns ignore,id".
func (e *DoubtError) Suggest(prefix string) string {
	answers := make([]string, len(e.Answers))
	for i, roles := range e.Answers {
		names := make([]string, len(roles))
		for column, role := range roles {
			names[column] = string(role)
		}
		answers[i] = prefix + strings.Join(names, ",")
	}
	return strings.Join(answers, " or ")
}

// assign sets the roles that the user chose.
func (l *layout) assign(roles, known []Role) error {
	l.roles, l.reasonForID = slices.Repeat([]Role{RoleIgnore}, len(l.roles)), ""
	for column, role := range roles {
		if err := role.UnmarshalText([]byte(role)); err != nil {
			return fmt.Errorf("%w: %w", ErrColumns, err)
		}
		if !slices.Contains(known, role) {
			return fmt.Errorf("%w: such a list has no %s; use one of %v", ErrColumns, role, known)
		}
		if column < len(l.roles) {
			l.roles[column] = role
		} else if role != RoleIgnore {
			return fmt.Errorf("%w: the %s is to be in column %d, but there are only %d", ErrColumns, role, column+1, len(l.roles))
		}
	}
	return nil
}

// check refuses roles by which the rows cannot be read.
func (p *parser) check(l *layout) error {
	switch ids := l.columns(RoleID); {
	case len(ids) == 0:
		return fmt.Errorf("%w: none holds meter ids; put a header such as id,key above the list", ErrColumns)
	case p.options.OnlyMeters && l.rows == 1 && l.header.Width() == 0 && len(ids) == len(l.roles):
		// Several meters on one line.
	case len(ids) > 1 && !p.options.EveryID:
		doubt := &DoubtError{question: fmt.Sprintf("columns %d and %d could both be the id, and the meters that have been heard do not tell. "+
			"Which of the %s holds the numbers that the meters send?", ids[0]+1, ids[1]+1, l.nameColumns(ids))}
		for _, id := range ids {
			answer := layout{roles: slices.Clone(l.roles)}
			answer.set(ids, RoleIgnore)
			answer.roles[id] = RoleID
			doubt.Answers = append(doubt.Answers, answer.roles)
		}
		return doubt
	}
	for _, role := range p.options.Roles() {
		columns := l.columns(role)
		several := role == RoleIgnore || role == RoleID || role == RoleAddress || role == RoleKey && (l.numbersKeys() || p.options.OnlyMeters)
		if len(columns) > 1 && !several {
			return fmt.Errorf("%w: columns %d and %d could both be the %s; keep the heading %q for just one",
				ErrColumns, columns[0]+1, columns[1]+1, role, role)
		}
	}
	return nil
}

// numbersKeys reports whether the key columns are a DevEUI's numbered keys: by their headings, or by being all 15.
func (l *layout) numbersKeys() bool {
	columns := l.columns(RoleKey)
	unnumbered := slices.ContainsFunc(columns, func(column int) bool { return keyNumber(l.header.Cell(column)) == 0 })
	return len(columns) == maxIndex || len(columns) > 0 && !unnumbered
}

// guess sets the roles from the headings and from what the cells hold. Its errors are those of reading and looking up.
func (p *parser) guess(l *layout) error {
	if p.options.Points {
		l.usePointHeadings()
	}
	l.guessFromHeadings()
	l.guessKeys()
	if err := p.guessID(l); err != nil {
		return err
	}
	l.guessIndex()
	l.dropOtherRoles(p.options.Roles())
	return nil
}

// guessFromHeadings leaves the id open.
func (l *layout) guessFromHeadings() {
	ranks, best := make([]int, len(l.roles)), map[Role]int{}
	for column, m := range l.meanings {
		switch c := &l.contents[column]; {
		case m.role == RoleID, m.role == RoleAddress && m.rank == rankPlainAddress && c.mostly(anyLongID):
			continue
		case m.role == RoleKey && keyNumber(l.header.Cell(column)) == 0 && !c.some(anyKey|kindSixteen|kindRounded):
			if l.most(kindKey) > 0 {
				continue // the keys are elsewhere
			}
			m.rank--
		case m.role == RoleAddress:
			m.rank = 0 // all its parts are joined
		}
		l.roles[column], ranks[column] = m.role, m.rank
		if rank, seen := best[m.role]; !seen || m.rank > rank {
			best[m.role] = m.rank
		}
	}
	for column, role := range l.roles {
		// "No." is the house number where it follows the street.
		if role == RoleIgnore && column > 0 && l.roles[column-1] == RoleAddress && bareNumber.MatchString(fold(l.header.Cell(column))) &&
			!l.contents[column].some(anyLongID) {
			l.roles[column] = RoleAddress
		} else if ranks[column] < best[role] {
			l.roles[column] = RoleIgnore
		}
	}
	// Doubt about a description is no reason to refuse the keys.
	for _, role := range []Role{RoleManufacturer, RoleName, RolePoint, RoleCustomer} {
		if columns := l.columns(role); len(columns) > 1 {
			l.set(columns[1:], RoleIgnore)
		}
	}
}

func (l *layout) guessKeys() {
	if slices.Contains(l.roles, RoleKey) {
		return
	}
	columns := l.unassigned(func(column int) bool { return l.contents[column].some(kindKey) })
	if len(columns) == 0 {
		// Keys that are all damaged must be reported, not leave a list that only names meters.
		columns = l.unassigned(func(column int) bool { return l.contents[column].mostly(kindDamagedKey) })
	}
	// Sixteen digits are a short key only beside a meter's number; alone they are a DevEUI.
	isNumber := func(c contents) bool {
		return c.mostly(kindShortID|kindLongID) && c.indexes < c.filled && !c.countsRows()
	}
	if len(columns) == 0 && slices.ContainsFunc(l.contents, isNumber) {
		columns = l.unassigned(func(column int) bool {
			c := &l.contents[column]
			return c.mostly(kindSixteen) && !c.isMost(c.addresses) && l.meanings[column].role == RoleIgnore
		})
	}
	l.set(columns, RoleKey)
}

func (l *layout) guessIndex() {
	ids := l.columns(RoleID)
	if len(ids) != 1 || len(l.columns(RoleKey)) != 1 || slices.Contains(l.roles, RoleIndex) {
		return
	}
	if id := &l.contents[ids[0]]; id.count(kindSixteen) > 2*id.addresses || l.meanings[ids[0]].isDevEUI() {
		l.set(l.unassigned(func(column int) bool { return l.contents[column].isMost(l.contents[column].indexes) }), RoleIndex)
	}
}
