package keyfile

import (
	"fmt"
	"slices"
	"strconv"
)

// A layout is what the first rows of a table say about the rest.
type layout struct {
	header row    // empty if there is none
	data   []row  // the sampled rows below the title and the header
	roles  []Role // one for each column
}

func looksLikeKey(cell string) bool { return keyDigits(cell) == aesKeyDigits }

func looksLikeDamagedKey(cell string) bool {
	const tolerance = 4 // digits lost or added
	digits := len(ungroup(compact(cell)))
	return digits >= aesKeyDigits-tolerance && digits <= aesKeyDigits+tolerance && keyRun.MatchString(cell)
}

// looksLikeID leaves out short numbers, which are as likely to count rows or flats.
func looksLikeID(cell string) bool {
	_, _, err := parseID(cell)
	return err == nil && len(cell) >= 4
}

// looksLikeData also holds for a damaged id or key, so that a bad first row is not taken for a title.
func looksLikeData(cell string) bool {
	return looksLikeID(cell) || scientific.MatchString(cell) || keyRun.MatchString(cell)
}

// headingScore counts the roles that the row names, if it could be the header.
func (r row) headingScore() int {
	if r.has(looksLikeKey) {
		return 0
	}
	var roles []Role
	for _, cell := range r.cells {
		if role := meaningOf(cell).role; role != RoleIgnore && !slices.Contains(roles, role) {
			roles = append(roles, role)
		}
	}
	if len(roles) == 1 && (roles[0] != RoleID && roles[0] != RoleKey || r.has(looksLikeID)) {
		return 0 // a line such as "Customer;ACME" above the table
	}
	return len(roles)
}

// findLayout tells title, header and data apart. It leaves the roles open.
func findLayout(sample []row) layout {
	firstKey := slices.IndexFunc(sample, func(r row) bool { return r.has(looksLikeKey) })
	above := sample
	if firstKey >= 0 {
		above = sample[:firstKey]
	}
	header, bestScore := -1, 0
	for i, r := range above {
		isTitle := r.filled() == 1 && firstKey >= 0 && sample[firstKey].filled() > 1
		if score := r.headingScore(); score > bestScore && !isTitle {
			header, bestScore = i, score
		}
	}
	start := header + 1
	if header < 0 {
		start = max(0, slices.IndexFunc(sample, func(r row) bool { return !r.isComment() && r.has(looksLikeData) }))
		if start > 0 && sample[start-1].filled() > 1 && !sample[start-1].isComment() {
			header = start - 1 // headings in words that we do not know
		}
	}
	l := layout{data: sample[start:]}
	if header >= 0 {
		l.header = sample[header]
	}
	width := l.header.width()
	for _, r := range l.data {
		width = max(width, r.width())
	}
	l.roles = slices.Repeat([]Role{RoleIgnore}, width)
	return l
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

// assign sets the roles that the user chose.
func (l *layout) assign(roles []Role) error {
	for column, role := range roles {
		if err := role.UnmarshalText([]byte(role)); err != nil {
			return fmt.Errorf("%w: %w", ErrColumns, err)
		}
		if column < len(l.roles) {
			l.roles[column] = role
		} else if role != RoleIgnore {
			return fmt.Errorf("%w: the %s is to be in column %d, but there are only %d", ErrColumns, role, column+1, len(l.roles))
		}
	}
	return l.check()
}

// guess sets the roles from the headings and, where those leave the id or key open, from the cells.
func (l *layout) guess() error {
	l.guessFromHeadings()
	l.guessKeys()
	l.guessID()
	l.guessIndex()
	return l.check()
}

func (l *layout) check() error {
	if !slices.Contains(l.roles, RoleID) {
		return fmt.Errorf("%w: none holds meter ids; put a header such as id,key above the list", ErrColumns)
	}
	for _, role := range Roles() {
		columns := l.columns(role)
		if len(columns) > 1 && role != RoleIgnore && role != RoleAddress && (role != RoleKey || !l.numbersKeys()) {
			return fmt.Errorf("%w: columns %d and %d could both be the %s; keep the heading %q for just one",
				ErrColumns, columns[0]+1, columns[1]+1, role, role)
		}
	}
	return nil
}

// numbersKeys reports whether the key columns are a DevEUI's numbered keys: by their headings, or by being all 15.
func (l *layout) numbersKeys() bool {
	columns := l.columns(RoleKey)
	unnumbered := slices.ContainsFunc(columns, func(column int) bool { return keyNumber(l.header.cell(column)) == 0 })
	return len(columns) == maxIndex || len(columns) > 0 && !unnumbered
}

func (l *layout) guessFromHeadings() {
	meanings := make([]meaning, len(l.roles))
	for column := range meanings {
		meanings[column] = meaningOf(l.header.cell(column))
		l.roles[column] = meanings[column].role
	}
	numbered := l.numbersKeys() || slices.Contains(l.roles, RoleIndex)
	best := map[Role]int{}
	for column := range meanings {
		m := &meanings[column]
		switch {
		case m.role == RoleID && (l.countsRows(column) || !l.mostly(column, looksLikeData)):
			m.rank -= 10
		case m.role == RoleID && m.rank == rankDevEUI && numbered:
			m.rank += 10
		case m.role == RoleKey && keyNumber(l.header.cell(column)) == 0 && !l.some(column, looksLikeData):
			m.rank--
		}
		if rank, seen := best[m.role]; !seen || m.rank > rank {
			best[m.role] = m.rank
		}
	}
	for column, m := range meanings {
		if m.rank < best[m.role] {
			l.roles[column] = RoleIgnore
		}
	}
	// Doubt about a description is no reason to refuse the keys.
	for _, role := range []Role{RoleManufacturer, RoleName, RolePoint, RoleCustomer} {
		for i, column := range l.columns(role) {
			if i > 0 {
				l.roles[column] = RoleIgnore
			}
		}
	}
}

func (l *layout) guessKeys() {
	if slices.Contains(l.roles, RoleKey) {
		return
	}
	columns := l.unassigned(func(column int) bool { return l.some(column, looksLikeKey) })
	if len(columns) == 0 {
		// Keys that are all damaged must be reported, not leave a list that only names meters.
		columns = l.unassigned(func(column int) bool { return l.mostly(column, looksLikeDamagedKey) })
	}
	if len(columns) == 0 {
		// Sixteen digits are a short key only beside a meter's number; alone they are a DevEUI.
		isShortKey := func(cell string) bool { return keyDigits(cell) > 0 }
		isNumber := func(cell string) bool { return looksLikeID(cell) && !isShortKey(cell) }
		if slices.ContainsFunc(l.data, func(r row) bool { return r.has(isNumber) }) {
			columns = l.unassigned(func(column int) bool {
				return l.mostly(column, isShortKey) && meaningOf(l.header.cell(column)).role == RoleIgnore
			})
		}
	}
	l.set(columns, RoleKey)
}

// guessID takes the columns that look most like ids: long numbers before short ones, such as postcodes.
func (l *layout) guessID() {
	for _, minLength := range []int{6, 1} {
		if slices.Contains(l.roles, RoleID) {
			return
		}
		isID := func(cell string) bool {
			_, _, err := parseID(cell)
			return err == nil && len(cell) >= minLength || scientific.MatchString(cell)
		}
		l.set(l.unassigned(func(column int) bool { return l.mostly(column, isID) && !l.countsRows(column) }), RoleID)
	}
}

func (l *layout) guessIndex() {
	ids := l.columns(RoleID)
	holdsDevEUI := func(cell string) bool { id, _, _ := parseID(cell); return isDevEUI(id) }
	if len(ids) != 1 || !l.some(ids[0], holdsDevEUI) || len(l.columns(RoleKey)) != 1 || slices.Contains(l.roles, RoleIndex) {
		return
	}
	isIndex := func(cell string) bool { _, err := parseIndex(cell); return err == nil }
	l.set(l.unassigned(func(column int) bool { return l.mostly(column, isIndex) }), RoleIndex)
}

func (l *layout) unassigned(fits func(column int) bool) []int {
	return slices.DeleteFunc(l.columns(RoleIgnore), func(column int) bool { return !fits(column) })
}

func (l *layout) set(columns []int, role Role) {
	for _, column := range columns {
		l.roles[column] = role
	}
}

func (l *layout) some(column int, test func(cell string) bool) bool {
	return slices.ContainsFunc(l.data, func(r row) bool { return test(r.cell(column)) })
}

// mostly reports whether at least half of a column's filled cells pass the test.
func (l *layout) mostly(column int, test func(cell string) bool) bool {
	var filled, passed int
	for _, r := range l.data {
		if cell := r.cell(column); cell != "" && !r.isComment() {
			filled++
			if test(cell) {
				passed++
			}
		}
	}
	return passed > 0 && 2*passed >= filled
}

// countsRows reports whether a column runs 1, 2, 3.
func (l *layout) countsRows(column int) bool {
	for i, r := range l.data {
		if r.cell(column) != strconv.Itoa(i+1) {
			return false
		}
	}
	return true
}
