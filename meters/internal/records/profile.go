package records

import (
	"slices"

	"amrftp/meters/internal/model"
)

// profile is a record that holds a series of values (EN 13757-3, annex F).
type profile struct {
	index   int
	vife    byte
	meaning meaning
}

// The increment modes of a profile.
const (
	absoluteValues = iota
	increments
	decrements
	differences
)

// expand adds a value for each point of a profile. It starts from the value and the date that share its storage number.
func (s *Set) expand(r *model.Reading, p *profile) {
	base := s.baseOf(r, p)
	r.Qualify(&r.Values[p.index], model.Profile)
	data := s.List[p.index].Data
	if len(data) < 3 || data[0] > 0xBF && data[0] < 0xE0 {
		r.Remark("a compact profile has no spacing")
		return
	}
	control, spacing, elements := data[1], data[2], data[3:]
	mode, coding := control>>6, control&0x0F
	size := dataSizes[coding]
	if size == 0 || len(elements)%size != 0 {
		r.Remark("a compact profile is not whole elements")
		return
	}
	m := p.meaning
	switch mode {
	case increments, decrements:
		m.kind = unsigned
	case differences:
		m.kind = signed
	}

	point := r.Values[p.index]
	start, storage := s.dateOf(r, &point), point.Storage
	if storage == 0 {
		start = r.Clock()
	}
	relative := mode != absoluteValues && base != nil && base.Kind == model.Number && base.Function == point.Function &&
		!model.Has(base, model.SignUncertain)
	var running model.Decimal
	if relative {
		running = base.Number
	}
	step, direction := 1, 1
	if mode == absoluteValues && base == nil {
		step = 0 // the first element stands in for the base value
	}
	if p.vife == vifeInverseProfile {
		direction = -1
	}
	point.Kind = model.Number
	if mode != absoluteValues && !relative {
		r.Qualify(&point, model.Delta)
	}

	for ; len(elements) > 0; elements, step = elements[size:], step+1 {
		number, ok := m.number(coding, elements[:size])
		ok = ok && (coding < 9 || !IsLowest(elements[:size]))
		if mode == differences && size > 1 && All(elements, 0xFF) {
			return // some meters fill the empty slots at the end so, and mean no -1 by it
		}
		if mode == decrements {
			number.Coefficient = -number.Coefficient
		}
		if relative {
			if ok {
				running, ok = advance(running, number, direction)
			}
			if !ok {
				return // nothing after an empty slot can be worked out
			}
			number = running
		} else if !ok {
			continue
		}
		point.Number, point.At = number, spaced(start, control>>4&3, spacing, direction*step)
		if mode != absoluteValues && !relative && direction < 0 {
			point.At = spaced(start, control>>4&3, spacing, 1-step) // a difference is dated by its period's end
		}
		if p.vife == vifeRegisterProfile {
			point.Storage = storage + uint64(step)
		}
		r.Values = append(r.Values, point)
		if m.signUncertain(number, coding, elements[:size]) {
			r.Qualify(&r.Values[len(r.Values)-1], model.SignUncertain)
		}
	}
}

func advance(from, difference model.Decimal, direction int) (model.Decimal, bool) {
	if direction < 0 {
		return from.Sub(difference)
	}
	return from.Add(difference)
}

// baseOf returns the plain value in the same place as a profile, or else one that holds that place during an error, or nil.
func (s *Set) baseOf(r *model.Reading, p *profile) (base *model.Value) {
	want := &r.Values[p.index]
	for i := range s.List {
		v := &r.Values[i]
		qualifiers := v.Qualifiers
		if model.Has(v, model.SignUncertain) {
			qualifiers = qualifiers[:slices.Index(qualifiers, model.SignUncertain)]
		}
		if v.Storage == want.Storage && v.Tariff == want.Tariff && v.Subunit == want.Subunit &&
			v.Quantity == want.Quantity && v.Unit == want.Unit && slices.Equal(qualifiers, want.Qualifiers) &&
			!slices.ContainsFunc(s.profiles, func(other profile) bool { return other.index == i }) {
			switch v.Function {
			case want.Function:
				return v
			case model.DuringError:
				base = v
			}
		}
	}
	return base
}

// spaced returns the time a number of steps from start, or none if the profile is no time series.
func spaced(start model.Clock, unit, spacing byte, steps int) model.Clock {
	const halfMonth, months, unitDays = 0xFD, 0xFE, 3
	switch {
	case spacing >= 1 && spacing <= 250:
		return model.AddSeconds(start, int64(steps)*int64(spacing)*[...]int64{1, 60, 60 * 60, 24 * 60 * 60}[unit])
	case spacing == months && unit > 0:
		return model.AddMonths(start, steps*[...]int{1: 6, 2: 3, 3: 1}[unit])
	case spacing == halfMonth && unit == unitDays:
		return addHalfMonths(start, steps)
	}
	return model.Clock{}
}

// addHalfMonths steps between the 1st and the 16th, or between the 15th and the month's
// end. From any other day, only whole months can be dated.
func addHalfMonths(start model.Clock, steps int) model.Clock {
	const day = 24 * 60 * 60
	date := model.AddMonths(start, steps>>1)
	if steps&1 == 0 || date.IsZero() {
		return date
	}
	isLast := model.AddSeconds(date, day).Day == 1
	switch {
	case date.Day == 1:
		date.Day = 16
	case date.Day == 16:
		date.Day = 1
		date = model.AddMonths(date, 1)
	case date.Day == 15:
		date.Day = 1
		date = model.AddSeconds(model.AddMonths(date, 1), -day)
	case isLast:
		date = model.AddSeconds(date, 15*day)
	default:
		return model.Clock{}
	}
	return date
}
