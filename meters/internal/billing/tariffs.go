package billing

import "amrftp/meters/internal/model"

// totalTariff returns the tariff that holds an electricity meter's total. That is 0,
// unless tariff 1 is the only one. For a meter that sends several tariffs and no total,
// it adds their sums as tariff 0, provided that none can be missing.
func totalTariff(r *model.Reading) uint32 {
	total := choose(r, model.Energy, 0)
	if r.Partial || total >= 0 && isPresent(&r.Values[total]) {
		return 0
	}
	first := choose(r, model.Energy, 1)
	if first < 0 {
		return 0
	}
	register, highest := *registerOf(&r.Values[first]), uint32(1)
	for i := range r.Values {
		if v := &r.Values[i]; v.Quantity == model.Energy && v.Subunit == 0 && registerOf(v).Function == "" {
			highest = max(highest, v.Tariff)
		}
	}
	switch {
	case highest == 1 && total < 0:
		return 1
	case highest == 1:
		return 0 // a stored total shows that there may be other tariffs
	}
	for i := range r.Values {
		if v := &r.Values[i]; sameRegister(v, &register, model.Electricity) && find(r, v, 1) == v && find(r, v, 0) == nil {
			addSum(r, *v, highest)
		}
	}
	return 0
}

// addSum adds up the tariffs from 1, which sum starts as, to highest.
func addSum(r *model.Reading, sum model.Value, highest uint32) {
	ok := sum.Kind == model.Number
	for tariff := uint32(2); ok && tariff <= highest; tariff++ {
		part := find(r, &sum, tariff)
		if ok = part != nil && part.Kind == model.Number; ok {
			sum.Number, ok = sum.Number.Add(part.Number)
		}
	}
	if ok {
		sum.Tariff = 0
		r.Qualify(&sum, model.TariffSum)
		r.Values = append(r.Values, sum)
	}
}

// find returns the first value that is like v in all but its tariff, or nil.
func find(r *model.Reading, like *model.Value, tariff uint32) *model.Value {
	for i := range r.Values {
		if v := &r.Values[i]; v.Tariff == tariff && v.Storage == like.Storage && v.At == like.At && sameButTariff(v, like, model.Electricity) {
			return v
		}
	}
	return nil
}
