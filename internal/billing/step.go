package billing

import "amrftp/meters"

const (
	allocatorUnit meters.Unit = "hca"

	// An allocator that has started again stays below half of last year's total for a week, and below all of it
	// for a month. After a longer silence, a higher value may as well be the new year's as the old one's.
	resetWeek  = 7 * day
	resetMonth = 35 * day
	year       = 366 * day

	// neighbourReach is how far apart two samples may be for one to speak against the other.
	neighbourReach = 62 * day
)

var oneUnit = meters.Decimal{Coefficient: 1}

// sample is a point of a timeline.
type sample struct {
	at     int64
	number meters.Decimal
	unit   meters.Unit
	origin Origin
	dated  meters.Clock
	// resets marks a due value after which the allocator is known to have started again, although no fall shows it.
	resets bool
	// astray marks a sample whose step from the one before is no consumption; see markExcursions.
	astray bool
}

func (s *sample) below(other *sample) bool { return s.number.Cmp(other.number) < 0 }

// resettable reports whether the register may start from zero right after this sample.
func (s *sample) resettable() bool {
	return s.unit == allocatorUnit && s.origin == DueDate && s.number.Coefficient > 0
}

// atMostHalf reports whether part is at most half of whole.
func atMostHalf(part, whole meters.Decimal) bool {
	twice, fits := part.Add(part)
	return fits && twice.Cmp(whole) <= 0
}

// leaps reports whether a register of one unit or more grew by a factor of 10^digits or more.
// An allocator does so every winter.
func leaps(a, b *sample, digits int8) bool {
	scaled := meters.Decimal{Coefficient: a.number.Coefficient, Exponent: a.number.Exponent + digits}
	return a.unit == b.unit && a.unit != allocatorUnit && a.number.Cmp(oneUnit) >= 0 && b.number.Cmp(scaled) >= 0
}

// step returns what was consumed from one sample to the next. It counts unless the quality is fatal.
func step(a, b *sample) (meters.Decimal, Quality) {
	apart := b.at - a.at
	rise, fits := b.number.Sub(a.number)
	switch {
	case a.unit != b.unit:
		return rise, UnitChange
	case !fits:
		return rise, Drop
	case a.unit == allocatorUnit && apart > year+day:
		return rise, UnclearReset
	case a.resets && b.number.Coefficient >= 0:
		return b.number, Reset
	case a.resettable() && apart > resetMonth && rise.Coefficient >= 0:
		return rise, UnclearReset
	case rise.Coefficient >= 0:
		return rise, 0
	case b.number.Coefficient < 0:
		return rise, Drop
	case a.resettable() && (apart > resetWeek || atMostHalf(b.number, a.number)):
		return b.number, Reset
	case a.unit != allocatorUnit:
		return rollover(a.number, b.number, rise)
	}
	return rise, Drop
}

// tops are the counts at which registers start again: those of five to twelve digits, and of two, three and four bytes.
var tops = [...]int64{1 << 16, 1e5, 1e6, 1e7, 1 << 24, 1e8, 1e9, 1 << 32, 1e10, 1e11, 1e12}

// lowestTop keeps a meter that is zeroed at 65 or 99 m3 from passing for one that has run over.
var lowestTop = meters.Decimal{Coefficient: 1000}

// rollover explains a fall if the way over the top is at most a hundredth of the register's range.
// A frame's field can be wider than the register, so the next top above the last value stands for it.
func rollover(before, after, fall meters.Decimal) (meters.Decimal, Quality) {
	for _, count := range tops {
		top := meters.Decimal{Coefficient: count, Exponent: min(before.Exponent, after.Exponent)}
		if top.Cmp(before) <= 0 || top.Cmp(lowestTop) < 0 {
			continue
		}
		if over, fits := top.Add(fall); fits && over.Cmp(meters.Decimal{Coefficient: count / 100, Exponent: top.Exponent}) <= 0 {
			return over, Rollover
		}
		break
	}
	return fall, Drop
}
