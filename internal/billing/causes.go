package billing

import (
	"time"

	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// Cause says why a row cannot be billed yet. The values are in replies.
type Cause string

// The causes.
const (
	GatewayOverdue Cause = "gateway_overdue"
	NoKey          Cause = "no_key"
	Unreadable     Cause = "unreadable"
	NeverHeard     Cause = "never_heard"
	Silent         Cause = "silent"
	Dropped        Cause = "drop"
	Leapt          Cause = "leap"
	BadSwap        Cause = "swap_mismatch"
	ShortCoverage  Cause = "short_coverage"
	NotOver        Cause = "not_over"
)

// Advice describes a cause to a billing clerk.
type Advice struct {
	Cause         Cause
	Title, Remedy string
}

// Causes lists the causes, first those that one action mends for many rows.
var Causes = []Advice{
	{GatewayOverdue, "Gateway overdue", "The meter's gateway has missed its calls. Check the gateway: it may still hold the readings. Or read the meter by eye."},
	{NoKey, "No key", "The meter's key is missing or wrong. Enter the right one, and the stored frames are read."},
	{Unreadable, "Cannot be read", "The meter is heard, but its frames give no value. Its page says why. Read the meter by eye."},
	{NeverHeard, "Never heard", "No gateway had heard this meter by then. Check its number, or read it by eye."},
	{Silent, "Silent", "The meter was not heard near the start or the end. Read it by eye, or record its swap."},
	{Dropped, "Drop", "The register fell, started again or changed its unit. Reject a false reading, or record a swap. If the meter itself restarted, swap it for itself."},
	{Leapt, "Leap", "The register rose far more than usual. Reject a false reading, or confirm the rise with a reading by eye."},
	{BadSwap, "Swap does not fit", "A reading that was recorded at a swap contradicts the radio's values. Undo the swap, and record it again."},
	{ShortCoverage, "Short coverage", "The values cover too little of the period. Enter a reading near the start or the end, or give the date on which the meter was installed."},
	{NotOver, "Not over yet", "The period has not ended. Wait for its last readings."},
}

// mostDaysMissing lets a weekly listening cover any month but for a rare February.
const mostDaysMissing = 4

// Billable reports whether a row has a figure at which nobody need look.
func (r *Row) Billable() bool {
	return r.Known && r.Quality&(Leap|SwapMismatch) == 0 && r.shortLeg() == nil
}

// shortLeg returns a leg whose values leave out too much of its time, or nil.
func (r *Row) shortLeg() *Leg {
	for i := range r.Legs {
		l := &r.Legs[i]
		if missing := l.To.Sub(l.From) - l.End.At.Sub(l.Start.At); missing.Round(day*time.Second) > mostDaysMissing*day*time.Second {
			return l
		}
	}
	return nil
}

// Troubled returns the leg of a row that is not billable at which someone should look first.
func (r *Row) Troubled() *Leg {
	for i := range r.Legs {
		if l := &r.Legs[i]; l.Start.Origin == "" || l.End.Origin == "" {
			return l
		}
	}
	if l := r.shortLeg(); l != nil {
		return l
	}
	return &r.Legs[len(r.Legs)-1]
}

// CauseOf says why a row is not billable. The status is that of its Troubled meter, and zero if it has not been heard.
func CauseOf(quality Quality, leg Leg, status meterdb.Status, gatewayOverdue bool, now time.Time) Cause {
	hasStart, hasEnd := leg.Start.Origin != "", leg.End.Origin != ""
	switch {
	case quality&(Drop|UnitChange|UnclearReset) != 0:
		return Dropped
	case quality&Leap != 0:
		return Leapt
	case hasStart && hasEnd && quality&SwapMismatch != 0:
		return BadSwap
	case hasStart && hasEnd:
		return ShortCoverage
	case status.ID == 0:
		return NeverHeard
	case status.State == meters.NoKey || status.State == meters.WrongKey:
		return NoKey
	case status.ValueAt.IsZero():
		return Unreadable
	case !hasEnd && status.FirstHeard.After(leg.To):
		return NeverHeard
	case !hasEnd && gatewayOverdue && status.Heard.Before(leg.To):
		return GatewayOverdue
	case hasStart && leg.To.After(now) || leg.From.After(now):
		return NotOver
	case (hasEnd || leg.To.After(now)) && status.FirstHeard.After(leg.From):
		return ShortCoverage
	}
	return Silent
}
