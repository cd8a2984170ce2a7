package keyfile

import (
	"cmp"
	"fmt"
	"slices"

	"amrftp/internal/table"
	"amrftp/meters"
)

// A Site knows which meters have been heard. That tells the id from other columns of numbers.
type Site interface {
	// Meters returns the meter that each id names, be it a number or an address. It is zero for one not heard.
	Meters(ids []meters.ID) ([]meters.Identity, error)
	// Fitting counts the entries whose key opens a stored frame.
	Fitting(entries []Entry) (int, error)
}

// A candidate is a column that could be the id.
type candidate struct {
	column     int
	ids        []meters.ID // by row; "" where the cell is none
	fit, heard int
}

// guessID takes the column whose keys fit, or else whose meters have been heard, or else the one that the headings
// point to. If nothing tells, several columns get the role.
func (p *parser) guessID(l *layout) error {
	possible := l.possibleIDs()
	likely := l.likeliestIDs(slices.DeleteFunc(slices.Clone(possible), func(column int) bool { return l.roles[column] != RoleIgnore }))
	if len(likely) == 0 {
		// A heading alone is enough to give each row its message.
		if column := slices.IndexFunc(l.meanings, func(m meaning) bool { return m.role == RoleID }); column >= 0 {
			likely = []int{column}
		} else if len(l.roles) == 1 && p.options.OnlyMeters && !l.contents[0].some(anyKey) {
			likely = []int{0}
		}
	}
	if len(likely) <= 1 && (len(possible) == 0 || slices.Equal(possible, likely) || p.options.Site == nil) {
		l.set(likely, RoleID)
		return nil
	}
	candidates, err := p.examine(l, possible)
	if err != nil {
		return err
	}
	best := slices.MaxFunc(candidates, candidate.compare)
	var leaders []int
	for _, c := range candidates {
		if c.compare(best) == 0 {
			leaders = append(leaders, c.column)
		}
	}
	switch {
	case len(leaders) == len(candidates) && best.fit+best.heard == 0:
	case len(likely) == 1 && slices.Contains(leaders, likely[0]):
	case best.fit > 0:
		likely, l.reasonForID = l.likeliestIDs(leaders), "the keys fit its meters"
	case len(likely) > 1 || 2*best.heard >= l.rows: // against a heading, a few numbers may be a neighbour's by chance
		likely, l.reasonForID = l.likeliestIDs(leaders), "its meters have been heard"
	}
	l.set(withoutDuplicateColumns(likely, candidates), RoleID)
	return nil
}

func (c candidate) compare(other candidate) int {
	return cmp.Or(cmp.Compare(c.fit, other.fit), cmp.Compare(c.heard, other.heard))
}

// possibleIDs returns the columns of numbers. Those with another role count only if no heading names long ids.
func (l *layout) possibleIDs() []int {
	var possible, others []int
	headed := false
	for column, m := range l.meanings {
		switch c := &l.contents[column]; {
		case l.roles[column] == RoleKey:
		case m.role == RoleID && c.some(anyID):
			possible, headed = append(possible, column), headed || c.mostly(anyLongID)
		case l.roles[column] != RoleIgnore || m.rank == rankOther || m.role != RoleIgnore && m.role != RoleAddress && m.role != RoleKey:
			if c.mostly(anyLongID) {
				others = append(others, column)
			}
		case c.mostly(anyLongID), c.mostly(anyLongID|kindShortID) && !c.countsRows() && l.most(anyLongID) == 0:
			possible = append(possible, column)
		case c.some(anyLongID) && c.mostly(anyID):
			possible = append(possible, column)
		}
	}
	if headed {
		return possible
	}
	return slices.Sorted(slices.Values(append(possible, others...)))
}

// likeliestIDs narrows columns down by their headings and the look of their cells.
func (l *layout) likeliestIDs(columns []int) []int {
	prefer := func(test func(m meaning, c *contents) bool) {
		kept := slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return !test(l.meanings[column], &l.contents[column]) })
		if len(kept) > 0 {
			columns = kept
		}
	}
	numbered := l.numbersKeys() || slices.Contains(l.roles, RoleIndex)
	prefer(func(m meaning, _ *contents) bool { return m.rank != rankOther })
	prefer(func(m meaning, _ *contents) bool { return m.isDevEUI() == numbered })
	prefer(func(_ meaning, c *contents) bool { return !c.countsRows() })
	prefer(func(_ meaning, c *contents) bool { return numbered || !c.isConstant() })
	prefer(func(m meaning, c *contents) bool {
		return m.role == RoleID && m.rank == rankRadio && c.mostly(anyLongID)
	})
	// A bare "ID" is as often the row's in a database, so it tells nothing against an unknown heading.
	if slices.ContainsFunc(columns, func(column int) bool {
		return l.meanings[column].role == RoleID && l.meanings[column].rank != rankBareID && l.contents[column].mostly(anyLongID)
	}) {
		prefer(func(m meaning, c *contents) bool { return m.role == RoleID && c.mostly(anyLongID) })
	}
	prefer(func(m meaning, c *contents) bool { return m.role == RoleID || c.mostly(anyLongID) })
	return columns
}

// withoutDuplicateColumns drops the columns that name the same meters as the first.
func withoutDuplicateColumns(columns []int, candidates []candidate) []int {
	ids := func(column int) []meters.ID {
		return candidates[slices.IndexFunc(candidates, func(c candidate) bool { return c.column == column })].ids
	}
	return slices.DeleteFunc(slices.Clone(columns), func(column int) bool {
		return column != columns[0] && slices.Equal(ids(column), ids(columns[0]))
	})
}

// examine reads the columns' ids from all rows, and asks the site about them.
func (p *parser) examine(l *layout, columns []int) ([]candidate, error) {
	candidates := make([]candidate, len(columns))
	for i, column := range columns {
		candidates[i] = candidate{column: column, ids: make([]meters.ID, 0, l.rows)}
	}
	keys, keyColumn := make([]meters.Key, 0, l.rows), slices.Index(l.roles, RoleKey)
	err := p.eachRowOf(l, func(r table.Row) {
		key, _ := parseKey(r.Cell(keyColumn)) // zero on failure
		keys = append(keys, key)
		for i := range candidates {
			id, _, _ := readID(r.Cell(candidates[i].column))
			candidates[i].ids = append(candidates[i].ids, id)
		}
	})
	for i := 0; i < len(candidates) && err == nil && p.options.Site != nil; i++ {
		if err = candidates[i].lookUp(p.options.Site, keys); err != nil {
			err = fmt.Errorf("%w: %w", ErrLookup, err)
		}
	}
	return candidates, err
}

// lookUp tries only some of the keys, since each trial reads a stored upload.
func (c *candidate) lookUp(site Site, keys []meters.Key) error {
	const (
		mostTrials = 200
		// A meter behind an adapter may wait for a key under a number that is not its own.
		unheardTrials = 20
	)
	heard, err := site.Meters(c.ids)
	if err != nil {
		return err
	}
	var trials []Entry
	for row, meter := range heard {
		if meter.ID != "" {
			c.ids[row], c.heard = meter.ID, c.heard+1
		}
		if (meter.ID != "" || row < unheardTrials) && c.ids[row] != "" && !keys[row].IsZero() && len(trials) < mostTrials {
			trials = append(trials, Entry{ID: c.ids[row], Key: keys[row]})
		}
	}
	c.fit, err = site.Fitting(trials)
	return err
}
