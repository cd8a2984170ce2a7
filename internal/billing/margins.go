package billing

import (
	"slices"

	"amrftp/data"
	"amrftp/meters"
)

// lacksNeighbours reports on which sides of a period more values are needed to judge those at its ends.
func lacksNeighbours(register *data.Register, start, end int64) (before, after bool) {
	if len(register.Readings)+len(register.Dues) == 0 {
		return false, false
	}
	if mayStray(register) {
		return true, true
	}
	var early, late margin
	for i := range register.Readings {
		switch r := &register.Readings[i]; {
		case r.SuspectTime:
		case r.At < start:
			early.add(r)
		case r.At > end:
			late.add(r)
		}
	}
	return early.lacks(register), late.lacks(register)
}

// mayStray reports whether the values could be part of an excursion: far apart, or all the same.
func mayStray(register *data.Register) bool {
	var lowest, highest *meters.Decimal
	for _, values := range [][]data.RegisterValue{register.Readings, register.Dues} {
		for i := range values {
			switch number := &values[i].Number; {
			case values[i].Unit == allocatorUnit:
			case lowest == nil:
				lowest, highest = number, number
			case number.Cmp(*highest) > 0:
				highest = number
			case number.Cmp(*lowest) < 0:
				lowest = number
			}
		}
	}
	return lowest != nil && (farApart(*lowest, *highest) || lowest.Cmp(*highest) == 0)
}

// margin sums up the readings on one side of a period.
type margin struct {
	count       int
	first, last int64
	number      meters.Decimal
	varies      bool
}

func (m *margin) add(r *data.RegisterValue) {
	if m.count == 0 {
		m.first, m.last, m.number = r.At, r.At, r.Number
	}
	m.count, m.first, m.last = m.count+1, min(m.first, r.At), max(m.last, r.At)
	m.varies = m.varies || r.Number != m.number
}

// lacks reports whether the readings are too few, or may all be one spike or one glitch.
func (m *margin) lacks(register *data.Register) bool {
	return m.count < neighbours || m.last-m.first < longestSpike ||
		!m.varies && slices.ContainsFunc(register.Readings, func(r data.RegisterValue) bool { return farApart(r.Number, m.number) })
}
