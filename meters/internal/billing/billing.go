// Package billing finds the register that a bill would use among a reading's values.
package billing

import (
	"slices"

	"amrftp/meters/internal/model"
)

var (
	byVolume     = []model.Quantity{model.Volume}
	byEnergy     = []model.Quantity{model.Energy}
	byAllocation = []model.Quantity{model.Allocation}
	asFuel       = []model.Quantity{model.Volume, model.Mass, model.Energy}
	asSteam      = []model.Quantity{model.Energy, model.Mass}
	// A heat meter counts volume too, and a water meter no energy, so the order tells them apart.
	byContent = []model.Quantity{model.Allocation, model.Energy, model.Volume}
)

// quantities returns what a medium is billed by, the most usual first.
func quantities(medium model.Medium) []model.Quantity {
	switch medium {
	case model.Water, model.WarmWater, model.HotWater, model.ColdWater, model.WasteWater, model.Air:
		return byVolume
	case model.Electricity, model.Heat, model.Cooling, model.HeatCooling:
		return byEnergy
	case model.Allocator:
		return byAllocation
	case model.Gas, model.Oil:
		return asFuel
	case model.Steam:
		return asSteam
	case model.Other, model.Unknown, model.Adapter, model.BusComponent:
		return byContent
	}
	return nil
}

// Mark sets Billing on the billing register and on its dated history. It returns
// the index of the register's present value, or -1 if the frame has none.
func Mark(r *model.Reading) int {
	if r.Unbilled {
		return -1
	}
	for _, quantity := range quantities(r.Meter.Medium) {
		tariff := uint32(0)
		if r.Meter.Medium == model.Electricity {
			tariff = totalTariff(r)
		}
		if best := choose(r, quantity, tariff); best >= 0 {
			return mark(r, best)
		}
		if slices.ContainsFunc(r.Values, func(v model.Value) bool { return v.Quantity == quantity }) {
			break // the meter is billed by this quantity, though not from this frame
		}
	}
	return -1
}

const unfit = 0

// rank says how well a value's qualifiers suit a billing register. Any that is not known to be harmless makes it unfit.
func rank(v *model.Value, medium model.Medium) int {
	rank := 6
	for _, q := range v.Qualifiers {
		switch {
		case q == model.Profile, q == model.TariffSum:
		case (q == model.Backward || q == model.CoolingEnergy) && medium == model.Cooling:
			rank = min(rank, 5)
		case q == model.Forward && medium == model.Cooling: // beside a backward register, this is heat
			rank = 1
		case q == model.Forward:
			rank = min(rank, 5)
		case q == model.BaseConditions:
			rank = min(rank, 4)
		case q == model.Uncorrected:
			rank = min(rank, 3)
		case q == model.Absolute:
			rank = min(rank, 2)
		default:
			return unfit
		}
	}
	return rank
}

func isPresent(v *model.Value) bool {
	return v.Storage == 0 && v.At.IsZero() && !model.Has(v, model.Profile)
}

// isFault reports whether a qualifier says that the number is not to be trusted, and nothing of which register it is.
func isFault(q model.Qualifier) bool {
	return q == model.SignUncertain || q == model.RecordError || q == model.DataOverflow || q == model.DataUnderflow || q == model.DataError
}

// registerOf returns a present value that is marked as faulty as the same register without a value, and any other as it is.
func registerOf(v *model.Value) *model.Value {
	if v.Function != model.DuringError && !slices.ContainsFunc(v.Qualifiers, isFault) || !isPresent(v) {
		return v
	}
	register := *v
	register.Kind, register.Qualifiers = model.Absent, slices.DeleteFunc(slices.Clone(v.Qualifiers), isFault)
	if register.Function == model.DuringError {
		register.Function = ""
	}
	return &register
}

// choose returns the first of the best present values, or else of the best stored
// ones. An absent or faulty value can win: then no lesser register takes its place.
func choose(r *model.Reading, quantity model.Quantity, tariff uint32) int {
	const presentBonus = 100
	best, bestScore := -1, unfit
	for i := range r.Values {
		v := &r.Values[i]
		if v.Quantity != quantity || v.Tariff != tariff || v.Subunit != 0 {
			continue
		}
		if v = registerOf(v); v.Function != "" {
			continue
		}
		score := rank(v, r.Meter.Medium)
		if score != unfit && isPresent(v) {
			score += presentBonus
		}
		if score > bestScore {
			best, bestScore = i, score
		}
	}
	return best
}

func mark(r *model.Reading, best int) (main int) {
	register := registerOf(&r.Values[best])
	main = -1
	if register.Kind == model.Number && isPresent(register) {
		main, register.Billing = best, true
	}
	now, dated := r.Clock(), 0
	for i := range r.Values {
		v := &r.Values[i]
		if v.At.Year > factoryYear && v.Kind == model.Number && sameRegister(v, register, r.Meter.Medium) &&
			(now.IsZero() || !model.DayAfter(v.At, now)) && !repeated(r, i) {
			v.Billing = true
			dated++
		}
	}
	if dated > 1 {
		unmarkContradictions(r.Values, register.Quantity == model.Allocation)
	}
	return main
}

// factoryYear is where a clock starts. Meters also send it for a due date that is not set, or has no year.
const factoryYear = 2000

// unmarkContradictions takes Billing from all values of a time for which the frame gives different readings.
// A register that restarts on its due date has two rightly: the due value stands, and the profile's point gives way.
func unmarkContradictions(values []model.Value, restarts bool) {
	for i := range values {
		v := &values[i]
		for k := i + 1; k < len(values) && v.Billing && !v.At.IsZero(); k++ {
			switch w := &values[k]; {
			case w.At != v.At || !w.Billing || agree(v.Number, w.Number):
			case restarts && !model.Has(v, model.Profile) && model.Has(w, model.Profile):
				w.Billing = false
			default:
				for n := range values {
					values[n].Billing = values[n].Billing && values[n].At != v.At
				}
			}
		}
	}
}

// agree reports whether two readings differ by less than the last digit of the coarser one.
func agree(a, b model.Decimal) bool {
	difference, ok := a.Sub(b)
	difference.Coefficient = max(difference.Coefficient, -difference.Coefficient)
	return ok && difference.Cmp(model.Decimal{Coefficient: 1, Exponent: max(a.Exponent, b.Exponent)}) < 0
}

// sameRegister reports whether two values are one register, perhaps at different times.
func sameRegister(a, b *model.Value, medium model.Medium) bool {
	return a.Tariff == b.Tariff && sameButTariff(a, b, medium)
}

func sameButTariff(a, b *model.Value, medium model.Medium) bool {
	return a.Quantity == b.Quantity && a.Unit == b.Unit && a.Subunit == b.Subunit && a.Function == b.Function &&
		rank(a, medium) == rank(b, medium)
}

// repeated reports whether an earlier value has the same place and time. As with the present value, the first counts.
func repeated(r *model.Reading, index int) bool {
	v := &r.Values[index]
	for i := range r.Values[:index] {
		e := &r.Values[i]
		if e.Storage != v.Storage {
			continue
		}
		// An absent value has no time, but holds its place. The record of a profile holds none.
		holdsPlace := e.Kind == model.Absent && !model.Has(e, model.Profile) && !model.Has(v, model.Profile)
		if (e.At == v.At || holdsPlace) && sameRegister(e, v, r.Meter.Medium) {
			return true
		}
	}
	return false
}
