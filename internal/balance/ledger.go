// Package balance holds a building's main meters against its submeters. docs/balance.md states the rules.
package balance

import (
	"cmp"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Ledger holds what a building's points used in each of some consecutive periods.
type Ledger struct {
	Building   pointdb.Building
	boundaries []time.Time
	accounts   []*Account
}

// Account is one point's part in a Ledger.
type Account struct {
	point  *pointdb.Point
	medium meters.Medium
	// unit is the latest that is known.
	unit       meters.Unit
	boundaries []time.Time
	// uses begin with the period number first, so that years without a value take no room.
	first int
	uses  []use
}

// use adds up consecutive rows of one point.
type use struct {
	amount meters.Decimal
	unit   meters.Unit
	// start and end are when its values really held, and covered is for how long it had a figure, in Unix seconds.
	start, end, covered int64
}

// NewLedger takes the start of the first period, the cuts, and the end of the last.
func NewLedger(building pointdb.Building, boundaries []time.Time) *Ledger {
	return &Ledger{Building: building, boundaries: boundaries}
}

// Open adds a point of the building. It counts as missing wherever its account is given no row.
func (l *Ledger) Open(point *pointdb.Point) *Account {
	a := &Account{point: point, boundaries: l.boundaries}
	for _, p := range point.Placements {
		a.medium = cmp.Or(p.Meter.Identity.Medium, a.medium)
	}
	l.accounts = append(l.accounts, a)
	return a
}

// doubts are the remarks of a figure that is false, or that lacks a part of what was used.
const doubts = billing.NoStart | billing.NoEnd | billing.Drop | billing.UnitChange | billing.UnclearReset |
	billing.Leap | billing.SwapMismatch | billing.SwapUnrecorded

// Add takes the point's rows in the order of time.
func (a *Account) Add(r *billing.Row) {
	a.unit = cmp.Or(r.Unit, a.unit)
	// A row with the same value at both ends counts as nothing: what was used shows in its neighbour.
	if r.Quality&doubts != 0 || !r.Known && r.Quality&billing.SameValue == 0 {
		return
	}
	u := use{unit: r.Unit, start: r.Start().At.Unix(), end: r.End().At.Unix()}
	if r.Known {
		u.amount = r.Consumption
	}
	for _, leg := range r.Legs {
		u.covered += leg.To.Unix() - leg.From.Unix()
	}
	i, _ := slices.BinarySearchFunc(a.boundaries, r.Whole.From, time.Time.Compare)
	if a.uses == nil {
		a.first = i
	}
	for a.first+len(a.uses) <= i {
		a.uses = append(a.uses, use{})
	}
	a.uses[i-a.first].extend(u)
}

// extend adds the use that comes next. What cannot be added leaves a hole in the time that is covered.
func (u *use) extend(next use) {
	sum, fits := u.amount.Add(next.amount)
	switch {
	case u.covered == 0:
		*u = next
	case next.covered > 0 && fits && next.unit == u.unit:
		u.amount, u.end, u.covered = sum, next.end, u.covered+next.covered
	}
}

// between returns the use from one boundary to another, and whether it was measured throughout.
func (a *Account) between(from, to int) (total use, measured bool) {
	if from < a.first || to > a.first+len(a.uses) {
		return total, false
	}
	for _, u := range a.uses[from-a.first : to-a.first] {
		total.extend(u)
	}
	return total, total.covered == a.boundaries[to].Unix()-a.boundaries[from].Unix() && total.end > total.start
}

// countsIn reports whether the point belongs in a period's balance. None does before its first installation. After that,
// a flat without a meter may still use water, but a feed without one has been closed.
func (a *Account) countsIn(within period.Period) bool {
	if !a.point.Location.Main {
		return a.point.Placements[0].From.Before(within.To)
	}
	return slices.ContainsFunc(a.point.Placements, func(p pointdb.Placement) bool {
		return p.From.Before(within.To) && (p.To.IsZero() || p.To.After(within.From))
	})
}
