package arge

import (
	"cmp"
	"encoding/json"
	"maps"
	"math/big"
	"slices"

	"amrftp/internal/billing"
	"amrftp/internal/fold"
	"amrftp/meters"
)

// Reference names a billing unit or a residential unit.
type Reference struct {
	Number string `json:"mscnumber"`
}

// ResidentialUnit is one flat's month.
type ResidentialUnit struct {
	Reference    Reference     `json:"reference"`
	Consumptions []Consumption `json:"consumptions"`
	Benchmarks   []Benchmark   `json:"benchmarks,omitempty"`
}

// Consumption is the sum of a flat's meters of one Measure. With Errors it has no Amount. It is never Estimated.
type Consumption struct {
	Measure
	Amount    json.Number `json:"amount,omitempty"`
	Converted bool        `json:"converted"`
	Estimated bool        `json:"estimated"`
	Errors    bool        `json:"errors"`
}

// Benchmark is the mean of the building's flats that have an amount.
type Benchmark struct {
	Measure
	Amount json.Number `json:"amount"`
}

// Month adds up one building's rows of one month. The zero value is ready for use.
type Month struct {
	// Begun is set once a flat's row has a value at its start, or is closed.
	Begun bool
	flats map[string]*flat // by folded name
}

type flat struct {
	name string
	sums map[Measure]*sum
	// unclear are the units of its meters whose medium is not known.
	unclear []meters.Unit
}

type sum struct {
	amount             big.Rat
	converted, lacking bool
}

// Add takes a row. It passes over those that are no flat's.
func (m *Month) Add(r *billing.Row) {
	if r.Point == nil || r.Point.Location.Main || fold.Text(r.Point.Location.Flat) == "" {
		return
	}
	m.Begun = m.Begun || r.Start().Origin != "" || r.PeriodID != 0
	f := m.flat(r.Point.Location.Flat)
	measure, served := measureOf(r.Medium(), r.Unit)
	if !served {
		if slices.Contains(unclearMedia, r.Medium()) {
			f.unclear = append(f.unclear, r.Unit)
		}
		return
	}
	s := f.sum(measure)
	if !r.Billable() || units[r.Unit] != measure.Unit {
		s.lacking = true
		return
	}
	amount := billing.Exactly(r.Consumption)
	if r.Unit == "GJ" {
		amount.Mul(amount, kilowattHoursInGigajoule)
		s.converted = true
	}
	s.amount.Add(&s.amount, amount)
}

func (m *Month) flat(name string) *flat {
	if m.flats == nil {
		m.flats = make(map[string]*flat)
	}
	folded := fold.Text(name)
	if m.flats[folded] == nil {
		m.flats[folded] = &flat{name: name, sums: make(map[Measure]*sum)}
	}
	return m.flats[folded]
}

func (f *flat) sum(measure Measure) *sum {
	if f.sums[measure] == nil {
		f.sums[measure] = new(sum)
	}
	return f.sums[measure]
}

// IsEmpty reports whether no flat has a row.
func (m *Month) IsEmpty() bool { return len(m.flats) == 0 }

// Units returns the flats in the order of their numbers, and the names of those that are left out since they have none.
func (m *Month) Units(numbering Numbering) (all []ResidentialUnit, leftOut []string) {
	measures := m.measures()
	means := make(map[Measure]json.Number)
	for _, measure := range measures {
		means[measure] = m.settle(measure)
	}
	all = []ResidentialUnit{}
	for _, f := range m.flats {
		unit := ResidentialUnit{Reference: Reference{numbering.Of(f.name).Number}, Consumptions: []Consumption{}}
		if unit.Reference.Number == "" {
			leftOut = append(leftOut, f.name)
			continue
		}
		for _, measure := range measures {
			s := f.sums[measure]
			if s == nil {
				continue
			}
			c := Consumption{Measure: measure, Errors: s.lacking}
			if !s.lacking {
				c.Amount, c.Converted = numberOf(&s.amount), s.converted
			}
			if unit.Consumptions = append(unit.Consumptions, c); means[measure] != "" {
				unit.Benchmarks = append(unit.Benchmarks, Benchmark{measure, means[measure]})
			}
		}
		all = append(all, unit)
	}
	// The order must be the same each time, also for 01 and 1.
	slices.SortFunc(all, func(a, b ResidentialUnit) int {
		x, y := a.Reference.Number, b.Reference.Number
		return cmp.Or(cmp.Compare(fold.SortKey(x), fold.SortKey(y)), cmp.Compare(x, y))
	})
	slices.Sort(leftOut)
	return all, leftOut
}

// measures returns those that some flat has, in a fixed order.
func (m *Month) measures() (all []Measure) {
	for _, f := range m.flats {
		all = slices.AppendSeq(all, maps.Keys(f.sums))
	}
	slices.SortFunc(all, func(a, b Measure) int { return cmp.Or(cmp.Compare(a.Service, b.Service), cmp.Compare(a.Unit, b.Unit)) })
	return slices.Compact(all)
}

// settle marks the sums of a measure that may lack a meter of unknown medium, and returns the mean of the whole ones, if any.
func (m *Month) settle(measure Measure) (mean json.Number) {
	var total big.Rat
	var count int64
	for _, f := range m.flats {
		if slices.ContainsFunc(f.unclear, func(unit meters.Unit) bool { return unit == "" || units[unit] == measure.Unit }) {
			f.sum(measure).lacking = true
		}
		if s := f.sums[measure]; s != nil && !s.lacking {
			total.Add(&total, &s.amount)
			count++
		}
	}
	if count == 0 {
		return ""
	}
	return numberOf(total.Quo(&total, big.NewRat(count, 1)))
}

// numberOf is exact, but rounds to three places what has no end.
func numberOf(amount *big.Rat) json.Number {
	places, exact := amount.FloatPrec()
	if !exact {
		places = 3
	}
	return json.Number(amount.FloatString(places))
}
