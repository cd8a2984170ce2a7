package clocks

import (
	"slices"
	"time"

	"amrftp/meters"
)

// Call is a file that a gateway made and sent.
type Call struct {
	// Made is the gateway's stamp on the file, and Arrived the server's.
	Made, Arrived int64
}

func (c Call) lateness() int64 { return c.Arrived - c.Made }

// OnTime reports whether the arrival bears out the gateway's clock.
func (c Call) OnTime() bool { return near(c.Made, c.Arrived, sameTime) }

// Late reports whether the gateway's clock is behind, or else the file is an old one.
func (c Call) Late() bool { return c.lateness() > daysOff }

func (c Call) off() bool { return !near(c.Made, c.Arrived, daysOff) }

// Arrival is what the way in which a file came tells of the gateway's clock.
type Arrival struct {
	// Call has no Made if the gateway did not send the file itself.
	Call
	// Zone is the site's, which meters may keep.
	Zone *time.Location
	// Steady is set if the gateway's files have been just as late, or early, for half a day.
	Steady bool
	// Before is the steady error that its clock had before this file, in seconds, or 0.
	Before int64
	// Fresh is set if the file is known to be newer than one that was not days off and has a later stamp.
	Fresh bool
}

// ArrivalOf describes a file's arrival, without its gateway's history. A stamp that does not go with the file's last
// frame was not made by the same clock, and says nothing of it.
func ArrivalOf(call Call, zone *time.Location, frames []Frame) Arrival {
	// The first of several parts ends with a listening that may be a month old.
	if n := len(frames); n == 0 || frames[n-1].Stamp > call.Made+daysOff || frames[n-1].Stamp < call.Made-31*day {
		call.Made = 0
	}
	return Arrival{Call: call, Zone: zone}
}

// NeedsHistory reports whether the gateway's other files can change the verdict: no meter bears out a stamp, and the
// file is off, or reaches back to when the clock may have been.
func (a Arrival) NeedsHistory(frames []Frame) bool {
	if a.Made == 0 || slices.ContainsFunc(frames, func(f Frame) bool { return f.agrees() }) {
		return false
	}
	return a.off() || slices.ContainsFunc(frames, func(f Frame) bool { return f.Stamp != 0 && !near(f.Stamp, a.Made, daysOff) })
}

// Compare sets Steady and Before from the files that the gateway sent before and after this one, each the nearest first.
// It returns how many of the earlier ones are steady together with it.
func (a *Arrival) Compare(earlier, later []Call) (steadyWith int) {
	steadyWith = steadyRun(a.Call, earlier)
	a.Steady = steadyWith > 0 || steadyRun(a.Call, later) > 0
	for i, call := range earlier {
		if !call.off() {
			break
		}
		if i < steadyWith || steadyRun(call, earlier[i+1:]) > 0 {
			a.Before = call.lateness()
			break
		}
	}
	return steadyWith
}

// steadyRun returns how many of the next files it takes to see a call's error last for half a day, or 0 if it does not.
// The files of a backlog are each late by another amount.
func steadyRun(call Call, next []Call) int {
	if !call.off() {
		return 0
	}
	for i, other := range next {
		if !near(other.lateness(), call.lateness(), hour) {
			return 0
		}
		if !near(other.Arrived, call.Arrived, day/2) {
			return i + 1
		}
	}
	return 0
}

// provesError reports whether the file cannot just be an old one.
func (a Arrival) provesError() bool {
	return a.Made != 0 && a.off() && (!a.Late() || a.Made < earliest || a.Steady || a.Fresh)
}

// matches reports whether a meter's clock is as far from the gateway's as the server's is.
func (a Arrival) matches(f *Frame) bool {
	if a.Made == 0 || !a.off() {
		return false
	}
	within := int64(sameTime)
	if f.DateOnly {
		within += day / 2
	}
	_, zone := time.Unix(f.Clock, 0).In(a.Zone).Zone()
	return near(f.lead(), a.lateness(), within) || near(f.lead()-int64(zone), a.lateness(), within)
}

// Predecessor returns the index of the nearest earlier file that was not days off, if this one is stamped days before it:
// either this is an old file, or the clock has gone back. [CountedOn] tells which.
func (a Arrival) Predecessor(earlier []Call) (index int, found bool) {
	index = slices.IndexFunc(earlier, func(c Call) bool { return !c.off() })
	return index, index >= 0 && a.Late() && a.Made < earlier[index].Made-daysOff
}

// Counts are the last main values of a file's meters.
type Counts map[Meter]meters.Value

// Add takes in a frame's main value, unless it is an allocator's, which starts again each year.
func (c Counts) Add(result *meters.Result) {
	if main := result.Main; main != nil && main.Unit != "hca" {
		c[meterOf(result)] = meters.Value{Number: main.Number, Unit: main.Unit}
	}
}

// CountedOn reports whether more meters stand higher than they did before, than lower.
func CountedOn(before, now Counts) bool {
	balance := 0
	for meter, value := range now {
		if earlier, heard := before[meter]; heard && earlier.Unit == value.Unit {
			balance += value.Number.Cmp(earlier.Number)
		}
	}
	return balance > 0
}
