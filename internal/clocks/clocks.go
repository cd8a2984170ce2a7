// Package clocks checks the stamps that a gateway puts on its frames against other clocks: those of the meters,
// and the server's when a file arrives. docs/clocks.md gives the rule in words.
//
// All times of the package's own are Unix seconds. A meter's clock has no zone, and is taken as UTC.
package clocks

import (
	"cmp"
	"time"

	"amrftp/meters"
)

const (
	hour = 60 * 60
	day  = 24 * hour

	// daysOff is how far two clocks may differ and still agree: more than any time zone and a date without a time.
	daysOff = 36 * hour
	// sameTime allows for summer time, for drift, and for a gateway that keeps trying to send.
	sameTime = 3 * hour
	// earliest is the start of 2010. A clock that shows less has not been set.
	earliest = 1262304000
)

// Meter is what makes two frames one meter's.
type Meter struct {
	ID           meters.ID
	Manufacturer meters.Manufacturer
	Medium       meters.Medium
}

func meterOf(result *meters.Result) Meter {
	return Meter{result.Meter.ID, result.Meter.Manufacturer, result.Meter.Medium}
}

// Frame is what one frame tells of the time.
type Frame struct {
	Meter Meter
	// Stamp is when it was heard, by the gateway's clock. It is 0 if the gateway did not say.
	Stamp int64
	// Suspect is set if the stamp cannot be trusted. [Judge] changes both.
	Suspect bool
	// Clock is the meter's own time of sending, or 0. DateOnly says that it is noon of a date without a time.
	Clock    int64
	DateOnly bool

	// Usual is the best that is known of the meter's clock, and Differs says that the frame was judged by it.
	// [Memory.Learn] sets both.
	Usual   Usual
	Differs bool
}

// FrameOf describes a decoded frame. A zero stamp is none.
func FrameOf(result *meters.Result, stamp time.Time, suspect bool, arrived time.Time) Frame {
	f := Frame{Meter: meterOf(result), Suspect: suspect}
	if stamp.IsZero() {
		return f
	}
	f.Stamp = stamp.Unix()
	if own := ownClock(result.Values); !own.IsZero() {
		clock := own.In(time.UTC).Unix()
		if !own.HasTime {
			clock += day / 2
		}
		if clock >= earliest && clock <= arrived.Unix()+daysOff {
			f.Clock, f.DateOnly = clock, !own.HasTime
		}
	}
	return f
}

// ownClock returns the meter's present date and time, or else its present date.
func ownClock(values []meters.Value) (date meters.Clock) {
	for i := range values {
		v := &values[i]
		if v.Kind != meters.Time || v.Storage != 0 || v.Tariff != 0 || v.Subunit != 0 || v.Function != "" || len(v.Qualifiers) > 0 {
			continue
		}
		if v.Quantity == "date_time" {
			return v.Time
		}
		if v.Quantity == "date" && date.IsZero() {
			date = v.Time
		}
	}
	return date
}

func (f *Frame) lead() int64 { return f.Clock - f.Stamp }

// agrees reports whether the meter's clock bears out the stamp.
func (f *Frame) agrees() bool { return f.Clock != 0 && near(f.Clock, f.Stamp, daysOff) }

// Disagrees reports whether the meter's clock is days from the stamp.
func (f *Frame) Disagrees() bool { return f.Clock != 0 && !f.agrees() }

// lags reports whether the meter's clock is days behind the stamp. The gateway's is ahead, or the meter's stands still.
func (f *Frame) lags() bool { return f.Clock != 0 && f.lead() < -daysOff }

func (f *Frame) sighting() Usual {
	switch {
	case f.Clock == 0 || f.Suspect:
		return Usual{}
	case f.DateOnly && f.agrees():
		return Usual{Clock: f.Clock} // the rest is the time of day
	case f.lags():
		return Usual{Clock: f.Clock, Lead: f.lead(), Lag: Lag{f.Clock, f.Stamp}}
	}
	return Usual{Clock: f.Clock, Lead: f.lead()}
}

// Usual is what is known of a meter's clock. The zero value is nothing.
type Usual struct {
	// Clock is what the meter showed, and Lead by how many seconds that was ahead of the stamp, in the sighting from which
	// its shifts are measured: the earliest in which it agreed with a gateway's clock, or else the earliest of all.
	Clock, Lead int64
	// Lag is the time that it was last seen to show while it was days behind a stamp.
	Lag Lag
	// Stalls is set once it has shown one such time for days. That it is behind then says nothing of a gateway.
	Stalls bool
}

// Lag is what a meter's clock showed, and the stamp under which that was first seen.
type Lag struct{ Clock, Stamp int64 }

// right reports whether the meter's clock has been seen to be right.
func (u Usual) right() bool { return u.Clock != 0 && near(u.Lead, 0, daysOff) }

// JudgesAs reports whether both give the same verdict on any frame.
func (u Usual) JudgesAs(other Usual) bool {
	u.Lag = other.Lag
	return u == other
}

// With returns what is known after the sightings of both.
func (u Usual) With(other Usual) Usual {
	if other.isBetterMeasure(u) {
		u.Clock, u.Lead = other.Clock, other.Lead
	}
	repeats := other.Lag.Clock == u.Lag.Clock
	u.Stalls = u.Stalls || other.Stalls || repeats && !near(u.Lag.Stamp, other.Lag.Stamp, daysOff)
	if !repeats && other.Lag.Clock != 0 {
		u.Lag = other.Lag
	}
	return u
}

// isBetterMeasure orders all sightings, so that it does not matter in which order they are made.
func (u Usual) isBetterMeasure(other Usual) bool {
	switch {
	case u.Clock == 0 || other.Clock == 0:
		return u.Clock != 0
	case u.right() != other.right():
		return u.right()
	}
	return cmp.Or(cmp.Compare(u.Clock, other.Clock), cmp.Compare(abs(u.Lead), abs(other.Lead)), cmp.Compare(u.Lead, other.Lead)) < 0
}

// Memory holds what is usual for the meters whose clocks disagree with a stamp. The others need no past.
type Memory map[Meter]Usual

// Learn takes in the sightings of some files, and tells each frame what is usual for its meter.
// Every meter that disagrees in them must be in the memory, with the zero Usual if it is new.
func (m Memory) Learn(files ...[]Frame) {
	for _, frames := range files {
		for i := range frames {
			f := &frames[i]
			f.Usual, f.Differs = f.sighting(), f.Disagrees()
			if usual, asked := m[f.Meter]; asked {
				m[f.Meter] = usual.With(f.Usual)
			}
		}
	}
	for _, frames := range files {
		for i := range frames {
			if f := &frames[i]; f.Differs {
				f.Usual = m[f.Meter]
			}
		}
	}
}

func abs(n int64) int64 { return max(n, -n) }

func near(a, b, within int64) bool { return abs(a-b) <= within }
