package balance

import (
	"cmp"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/store/perioddb"
	"amrftp/meters"
)

// Total is what a whole site used of one medium, in each of some periods.
type Total struct {
	Medium meters.Medium
	Unit   meters.Unit
	// Meters counts the points and meters that have a figure in any period.
	Meters int
	Parts  []Part
}

// Part is a Total in one period. It is missing if Meters is 0.
type Part struct {
	Start  time.Time
	Amount meters.Decimal
	Meters int
	// last is the subject that was counted last, which may have a row for each tenant.
	last perioddb.Subject
}

// Totals adds up rows, in the order of the export. A main meter counts only where no submeter measures the same again.
type Totals struct {
	boundaries []time.Time
	sums       map[sumKey]*runningTotal
	submetered map[sumKey]bool
}

// sumKey has a building for main meters, which are kept apart until all rows are seen.
type sumKey struct {
	building int64
	family   meters.Medium
	unit     meters.Unit
}

type runningTotal struct {
	Total
	last perioddb.Subject
}

// NewTotals takes the start of the first period, the cuts, and the end of the last.
func NewTotals(boundaries []time.Time) *Totals {
	return &Totals{boundaries, make(map[sumKey]*runningTotal), make(map[sumKey]bool)}
}

// Add takes a row. One that is not billable adds nothing, and is not counted.
func (t *Totals) Add(r *billing.Row) {
	if !r.Billable() || r.Unit == "" {
		return
	}
	key := sumKey{family: familyOf(r.Medium()), unit: r.Unit}
	if p := r.Point; p != nil && p.Location.Main {
		key.building = p.Location.Building.ID
	} else if p != nil && p.Location.Building.ID != 0 {
		t.submetered[sumKey{building: p.Location.Building.ID, family: key.family}] = true
	}
	sum := t.sumOf(key)
	i, _ := slices.BinarySearchFunc(t.boundaries, r.Whole.From, time.Time.Compare)
	part := &sum.Parts[i]
	amount, fits := part.Amount.Add(r.Consumption)
	if !fits {
		return
	}
	if part.Amount = amount; part.last != r.Subject() {
		part.last, part.Meters = r.Subject(), part.Meters+1
	}
	if sum.last != r.Subject() {
		sum.last, sum.Meters = r.Subject(), sum.Meters+1
	}
}

func (t *Totals) sumOf(key sumKey) *runningTotal {
	if t.sums[key] == nil {
		t.sums[key] = &runningTotal{Total: Total{Medium: key.family, Unit: key.unit}}
		for _, start := range t.boundaries[:len(t.boundaries)-1] {
			t.sums[key].Parts = append(t.sums[key].Parts, Part{Start: start})
		}
	}
	return t.sums[key]
}

// Finish returns a total for each medium and unit, those with the most meters first.
func (t *Totals) Finish() (totals []Total) {
	for key, main := range t.sums {
		if key.building == 0 || t.isSubmetered(key) {
			continue
		}
		sum := t.sumOf(sumKey{family: key.family, unit: key.unit})
		sum.Meters += main.Meters
		for i, part := range main.Parts {
			if amount, fits := sum.Parts[i].Amount.Add(part.Amount); fits {
				sum.Parts[i].Amount, sum.Parts[i].Meters = amount, sum.Parts[i].Meters+part.Meters
			}
		}
	}
	for key, sum := range t.sums {
		if key.building == 0 {
			totals = append(totals, sum.Total)
		}
	}
	slices.SortFunc(totals, func(a, b Total) int {
		return cmp.Or(cmp.Compare(b.Meters, a.Meters), cmp.Compare(a.Medium, b.Medium), cmp.Compare(a.Unit, b.Unit))
	})
	return totals
}

func (t *Totals) isSubmetered(main sumKey) bool {
	has := func(family meters.Medium) bool { return t.submetered[sumKey{building: main.building, family: family}] }
	warmFeed := t.sums[sumKey{main.building, warmWater, main.unit}] != nil
	return has(main.family) || main.family == coldWater && has(warmWater) && !warmFeed
}
