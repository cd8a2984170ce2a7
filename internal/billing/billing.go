// Package billing works out consumption from stored readings. docs/exports.md states the rules.
//
// A meter's readings and due values become a timeline, without the values that its register cannot have shown. A boundary
// takes one sample of it, and the consumption between two boundaries is the sum of the steps from sample to sample.
// Neither the timeline nor a step depends on the period that was asked for, which is why months add up to the year.
// A boundary of a closed period keeps the sample that was billed.
package billing

import (
	"slices"
	"strings"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Origin says where a value comes from.
type Origin string

// The origins.
const (
	DueDate  Origin = "due_date" // stored by the meter itself
	Reading  Origin = "reading"  // received by radio
	Recorded Origin = "recorded" // read off the meter at a swap
	Manual   Origin = "manual"   // read off the meter at any other time
)

// Value is a meter's register at a boundary. It is missing if Origin is "".
type Value struct {
	Number meters.Decimal
	Origin Origin
	// At is when it held. Dated is the date that the meter gave a due value.
	At    time.Time
	Dated meters.Clock
}

// Leg is one meter's part in a Row.
type Leg struct {
	Meter meterdb.Meter
	// Period is the part of the row's in which the meter was in place.
	period.Period
	Start, End Value
}

// Row is what one point or meter consumed in one period.
type Row struct {
	// Point is nil for a meter that stands for itself.
	Point *pointdb.Point
	// Period is Whole, the one that was asked for, or the part of it that one Customer had.
	period.Period
	Whole    period.Period
	Customer string
	// Legs has one entry, and another for each swap.
	Legs []Leg
	// Unit is "" if nothing is known of it, or if the start and the end differ in it.
	Unit meters.Unit
	// Consumption counts if Known. Carried is what resets, rollovers and swaps add to the end less the start.
	Known                bool
	Consumption, Carried meters.Decimal
	Quality              Quality
	// PeriodID is set for a row of a closed period, and Completed if it got its figure after the closing.
	PeriodID    int64
	Completed   time.Time
	CompletedBy string
}

// Clone returns a copy that stays valid.
func (r *Row) Clone() Row {
	clone := *r
	clone.Legs = slices.Clone(r.Legs)
	return clone
}

// Start returns the value at the start of the period.
func (r *Row) Start() Value { return r.Legs[0].Start }

// End returns the value at the end of the period.
func (r *Row) End() Value { return r.Legs[len(r.Legs)-1].End }

// DaysCovered returns the time between the values that were used, in whole days, and false if one is missing.
func (r *Row) DaysCovered() (days int64, known bool) {
	var covered time.Duration
	for _, leg := range r.Legs {
		covered += leg.End.At.Sub(leg.Start.At)
	}
	return int64(covered.Round(day*time.Second).Hours()) / 24, r.Quality&(NoStart|NoEnd) == 0
}

// Quality is a set of remarks on a Row.
type Quality uint32

// The remarks. Those up to UnclearReset leave the consumption empty, and so may a Leap.
const (
	NoStart Quality = 1 << iota
	NoEnd
	SameValue
	Drop
	UnitChange
	UnclearReset
	Swap
	SwapUnrecorded
	SwapMismatch
	Partial
	Reset
	Rollover
	Spike
	SuspectTime
	DueConflict
	Backflow
	Leap
	// impossible has no word. It goes with a Leap that no flow explains.
	impossible

	fatal = Swap - 1 | impossible
)

// A Remark is one member of a Quality: its word in exports, and what that means.
type Remark struct{ Word, Meaning string }

var remarks = [...]Remark{
	{"no_start", "No value near the start."},
	{"no_end", "No value near the end."},
	{"same_value", "One value is the nearest to both ends, so nothing was measured in between."},
	{"drop", "The register fell, and no reset or rollover explains it."},
	{"unit_change", "The unit changed, or the meter went over to another register."},
	{"unclear_reset", "It cannot be told whether or when the allocator started again."},
	{"swap", "The meter was swapped, and the figure is the sum of the meters."},
	{"swap_unrecorded", "No reading was recorded at a swap, so a radio value near it stands in."},
	{"swap_mismatch", "A reading recorded at a swap contradicts what the meter sent."},
	{"partial", "The figure covers only the part of the period in which the meter was in place."},
	{"reset", "The allocator started again at its due date."},
	{"rollover", "The register passed its top and started again."},
	{"spike", "A value that the register cannot have shown was left out."},
	{"suspect_time", "A reading with a suspect time was left out."},
	{"due_conflict", "The meter gave different values for one due date."},
	{"backflow", "The register ran back a little, and the figure is net of that."},
	{"leap", "The register rose far more at once than it does otherwise. If no flow can explain that, there is no figure."},
}

// Remarks returns the set's members.
func (q Quality) Remarks() (set []Remark) {
	for bit, remark := range remarks {
		if q&(1<<bit) != 0 {
			set = append(set, remark)
		}
	}
	return set
}

// String returns the words of the remarks, or "ok" if there is none.
func (q Quality) String() string {
	if q == 0 {
		return "ok"
	}
	var words []string
	for _, remark := range q.Remarks() {
		words = append(words, remark.Word)
	}
	return strings.Join(words, " ")
}
