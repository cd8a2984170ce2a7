package billing

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"amrftp/meters"
)

// Total adds up the rows of one medium and unit, either of main meters or of submeters.
type Total struct {
	// Medium and Unit are "" for rows of which they are not known.
	Medium meters.Medium
	Unit   meters.Unit
	Main   bool
	// Sum is that of the rows that have a figure, and nil if none has.
	Sum *meters.Decimal
	// Of the Rows, WithoutFigure are missing from the sum. Doubtful are in it, but not billable.
	Rows, WithoutFigure, Doubtful int
}

// Totals are made by adding rows to the zero value.
type Totals struct{ lines []Total }

// Add counts a row in.
func (t *Totals) Add(r *Row) error {
	key := Total{Medium: r.Medium(), Unit: r.Unit, Main: r.Point != nil && r.Point.Location.Main}
	i := slices.IndexFunc(t.lines, func(l Total) bool { return l.Medium == key.Medium && l.Unit == key.Unit && l.Main == key.Main })
	if i < 0 {
		i, t.lines = len(t.lines), append(t.lines, key)
	}
	line := &t.lines[i]
	if line.Rows++; !r.Known {
		line.WithoutFigure++
		return nil
	}
	if !r.Billable() {
		line.Doubtful++
	}
	sum, fits := r.Consumption, true
	if line.Sum != nil {
		sum, fits = line.Sum.Add(r.Consumption)
	}
	if line.Sum = &sum; !fits {
		return fmt.Errorf("the total of %s in %s has too many digits", key.Medium, key.Unit)
	}
	return nil
}

// Lines returns the totals by medium and unit, the main meters' first. Rows without a unit, such as those of a meter
// that lacks its key, are missing from the total of their medium. If it has several they get a line of their own.
func (t *Totals) Lines() (lines []Total) {
	for _, line := range slices.SortedFunc(slices.Values(t.lines), compareTotals) {
		isKin := func(l Total) bool { return l.Medium == line.Medium && l.Main == line.Main }
		kin := slices.DeleteFunc(slices.Clone(lines), func(l Total) bool { return !isKin(l) })
		if line.Unit != "" || line.Sum != nil || len(kin) != 1 {
			lines = append(lines, line)
			continue
		}
		whole := &lines[slices.IndexFunc(lines, isKin)]
		whole.Rows, whole.WithoutFigure = whole.Rows+line.Rows, whole.WithoutFigure+line.WithoutFigure
	}
	return lines
}

// compareTotals puts what is not known last.
func compareTotals(a, b Total) int {
	order := func(t Total) string {
		const last = "~"
		return fmt.Sprint(cmp.Or(t.Medium, last), " ", cmp.Or(t.Unit, last), " ", !t.Main)
	}
	return strings.Compare(order(a), order(b))
}
