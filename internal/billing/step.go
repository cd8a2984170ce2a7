package billing

import (
	"slices"

	"amrftp/meters"
)

const (
	allocatorUnit meters.Unit = "hca"

	// listening is the longest usual time from one listening of a gateway to the next.
	listening = 8 * day
)

// sample is a point of a timeline.
type sample struct {
	at     int64
	number meters.Decimal
	// level is number, for weighing rates. No figure is made of it.
	level     float64
	unit      meters.Unit
	qualifier meters.Qualifier
	origin    Origin
	dated     meters.Clock
	// written is set if number is from a text, whose decimals say nothing of the register's scale.
	// kept is set if a person has read or billed it, so that no rule may leave it out.
	written, kept bool
	// used and quality are those of the step from the sample before, once the timeline is complete.
	used    meters.Decimal
	quality Quality
}

func newSample(at int64, number meters.Decimal, unit meters.Unit, origin Origin) sample {
	return sample{at: at, number: number, level: Approximate(number), unit: unit, origin: origin}
}

// fell reports whether the step to a sample goes down by more than backflow, whether or not a reset explains it.
func (s *sample) fell() bool { return s.quality&(Drop|UnitChange|Reset|Rollover) != 0 }

func (s *sample) below(other *sample) bool { return s.number.Cmp(other.number) < 0 }

// RegisterQualifier is the readingdb.RegisterRule of billing. A profile and a sum of tariffs are only other ways to
// send the same register.
func RegisterQualifier(qualifiers []meters.Qualifier) meters.Qualifier {
	for _, qualifier := range slices.Backward(qualifiers) {
		if qualifier != "profile" && qualifier != "sum_of_tariffs" {
			return qualifier
		}
	}
	return ""
}

// sameRegister reports whether two samples can be compared. A due value does not say which of a meter's volumes it is.
func (s *sample) sameRegister(other *sample) bool {
	return s.unit == other.unit && (s.qualifier == other.qualifier || s.origin != Reading || other.origin != Reading || s.written || other.written)
}

// agrees reports whether two samples can be one value: they differ by less than the last digit of the coarser one.
func (s *sample) agrees(other *sample) bool {
	gap, fits := s.number.Sub(other.number)
	gap.Coefficient = max(gap.Coefficient, -gap.Coefficient)
	return fits && gap.Cmp(meters.Decimal{Coefficient: 1, Exponent: max(s.number.Exponent, other.number.Exponent)}) < 0
}

// blank reports whether a sample is what a module sends for want of a value: zero, all bits set, or all nines.
func (s *sample) blank() bool {
	switch s.number.Coefficient {
	case 0, -1, 1<<16 - 1, 1<<24 - 1, 1<<31 - 1, 1<<32 - 1, 1<<48 - 1, 1<<63 - 1, 1e6 - 1, 1e8 - 1, 1e12 - 1:
		return true
	}
	return false
}

// step returns what was consumed from one sample to the next. It counts unless the quality is fatal.
func (t *timeline) step(a, b *sample) (meters.Decimal, Quality) {
	rise, fits := b.number.Sub(a.number)
	switch fall, deepest := a.level-b.level, t.limits(a.unit).backflow; {
	case !a.sameRegister(b):
		return rise, UnitChange
	case !fits:
		return rise, Drop
	case rise.Coefficient >= 0:
		return rise, t.judgeRise(a, b)
	case b.number.Coefficient < 0:
		return rise, Drop
	case a.resettable() && (b.at-a.at > listening || b.level <= a.level/2 || t.modest(a, b, b.level)):
		return b.number, Reset // in its first week, a new year reaches half of the old one only if that was small
	case (a.number.Exponent < b.number.Exponent || a.origin == Manual && b.origin != Manual) && a.agrees(b) && !b.blank():
		return rise, 0 // the same value with fewer decimals
	case fall <= deepest && b.level > fall || fall <= deepest/10: // a young meter that loses half has been zeroed
		return rise, Backflow
	}
	if over, passes := rollover(a, b, rise); passes && t.usual(a, b, Approximate(over), jumpFactor) {
		return over, Rollover
	}
	return rise, Drop
}

// tops are the counts at which registers start again: those of five to twelve digits, and of two, three and four bytes.
var tops = [...]int64{1 << 16, 1e5, 1e6, 1e7, 1 << 24, 1e8, 1e9, 1 << 32, 1e10, 1e11, 1e12}

// lowestTop keeps a meter that is zeroed at 65 or 99 m3 from passing for one that has run over.
var lowestTop = meters.Decimal{Coefficient: 1000}

// rollover returns the way over the top, if that is at most a hundredth of the register's range.
// A frame's field can be wider than the register, so the next top above the last value stands for it.
func rollover(a, b *sample, fall meters.Decimal) (over meters.Decimal, passes bool) {
	for _, count := range tops {
		top := meters.Decimal{Coefficient: count, Exponent: min(a.number.Exponent, b.number.Exponent)}
		if top.Cmp(a.number) > 0 && top.Cmp(lowestTop) >= 0 {
			over, passes = top.Add(fall)
			return over, passes && a.unit != allocatorUnit && over.Cmp(meters.Decimal{Coefficient: count / 100, Exponent: top.Exponent}) <= 0
		}
	}
	return fall, false
}
