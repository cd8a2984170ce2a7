package billing

import (
	"cmp"
	"slices"
	"time"

	"amrftp/internal/message"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/meters"
)

// Change is a closed row beside what it would be now. Billed is nil for a row that the closing lacked, and Now for one
// that is gone.
type Change struct{ Billed, Now *Row }

// Either returns the closed row, or else the new one.
func (c Change) Either() *Row {
	if c.Billed != nil {
		return c.Billed
	}
	return c.Now
}

// Completes reports whether the change gives a figure where the closed period has none.
func (c Change) Completes() bool { return hasFigure(c.Now) && !hasFigure(c.Billed) }

func hasFigure(r *Row) bool { return r != nil && r.Known }

func (c Change) differs() bool {
	if hasFigure(c.Billed) && hasFigure(c.Now) {
		return c.Billed.Consumption.Cmp(c.Now.Consumption) != 0 || c.Billed.Unit != c.Now.Unit && c.Billed.Unit != ""
	}
	return hasFigure(c.Billed) != hasFigure(c.Now)
}

// Completed returns the new row as one of a closed period. It keeps the names under which the row was closed.
func (c Change) Completed(periodID int64, at time.Time, by string) Row {
	r := *c.Now
	r.PeriodID, r.Completed, r.CompletedBy = periodID, at, by
	if c.Billed != nil && c.Billed.Subject() == r.Subject() {
		r.Point, r.Customer = c.Billed.Point, c.Billed.Customer
	}
	return r
}

// Comparison finds the changes in a period. It keeps only the rows that differ.
type Comparison struct {
	changes []Change
	// ofSubject are the latest subject's rows, and billed and now those that found no partner of the same subject.
	ofSubject, billed, now []*Row
}

// Add takes the period's closed rows and its present ones, in the order of their subjects. It never fails.
func (c *Comparison) Add(r *Row) error {
	if len(c.ofSubject) > 0 && c.ofSubject[0].Subject() != r.Subject() {
		c.endSubject()
	}
	r = new(r.Clone())
	i := slices.IndexFunc(c.ofSubject, func(other *Row) bool { return other.PeriodID != r.PeriodID && period.Equal(other.Period, r.Period) })
	switch {
	case i < 0:
		c.ofSubject = append(c.ofSubject, r)
		return nil
	case r.PeriodID == 0:
		c.note(Change{c.ofSubject[i], r})
	default:
		c.note(Change{r, c.ofSubject[i]})
	}
	c.ofSubject = slices.Delete(c.ofSubject, i, i+1)
	return nil
}

func (c *Comparison) endSubject() {
	for _, r := range c.ofSubject {
		if r.PeriodID == 0 {
			c.now = append(c.now, r)
		} else {
			c.billed = append(c.billed, r)
		}
	}
	c.ofSubject = c.ofSubject[:0]
}

func (c *Comparison) note(change Change) {
	if change.differs() {
		c.changes = append(c.changes, change)
	}
}

// Changes returns what differs, in the order of the export. A meter that has been put at a point since keeps its row.
func (c *Comparison) Changes() []Change {
	c.endSubject()
	byNumber := make(map[meters.ID][]*Row, len(c.now))
	for _, is := range c.now {
		number := is.Legs[0].Meter.Identity.ID
		byNumber[number] = append(byNumber[number], is)
	}
	paired := make(map[*Row]bool)
	for _, was := range c.billed {
		meter, change := meterdb.RefTo(was.Legs[0].Meter), Change{Billed: was}
		namesakes := byNumber[meter.Number]
		i := slices.IndexFunc(namesakes, func(is *Row) bool {
			return !paired[is] && period.Equal(is.Period, was.Period) && (len(namesakes) == 1 || meter.Means(is.Legs[0].Meter))
		})
		if i >= 0 {
			change.Now, paired[namesakes[i]] = namesakes[i], true
		}
		c.note(change)
	}
	for _, is := range c.now {
		if !paired[is] {
			c.note(Change{Now: is})
		}
	}
	slices.SortStableFunc(c.changes, func(a, b Change) int { return cmp.Compare(a.Either().Subject(), b.Either().Subject()) })
	return c.changes
}

// Examples words the first few of some changes.
func Examples(changes []Change) message.Message {
	const most = 3
	figure := func(r *Row) string {
		if !hasFigure(r) {
			return ""
		}
		return Amount(r.Consumption, r.Unit)
	}
	var examples []message.Message
	for _, c := range changes[:min(len(changes), most)] {
		examples = append(examples, message.PeriodRowChanged(c.Either().Troubled().Meter.Designation(), figure(c.Billed), figure(c.Now)))
	}
	return message.Join(examples...)
}

// Count adds a row to a period's counts, or with a sign of -1 takes it off.
func Count(counts *perioddb.Counts, r *Row, sign int) {
	counts.Rows += sign
	if r.Billable() {
		counts.Billable += sign
	}
	if !r.Known {
		counts.WithoutFigure += sign
	}
}
