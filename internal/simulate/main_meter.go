package simulate

import (
	"slices"
	"time"
)

// lostShare is what a main meter counts beyond its submeters: drips, and flows too small for them.
const lostShare = 0.04

// Draw is a water meter behind a main meter. From and To, unless zero, bound the time in which it is in place.
type Draw struct {
	Meter    *Meter
	From, To time.Time
}

func (d Draw) used(t time.Time) float64 {
	if !d.To.IsZero() && t.After(d.To) {
		t = d.To
	}
	return max(d.Meter.used(t)-d.Meter.used(d.From), 0)
}

// AddMainMeter puts a cold water meter in a gateway's range, which counts 4 % more than some others together.
// The options are those of the fleet.
func (f *Fleet) AddMainMeter(o Options, g *Gateway, draws []Draw) *Meter {
	coldWater := modelsOf(OMSClear)[:1]
	m := newMeter(o, len(f.Meters), mix{fixed: []Family{OMSClear}, models: map[Family][]model{OMSClear: coldWater}})
	m.draws = slices.Clone(draws)
	f.Meters, g.Meters = append(f.Meters, m), append(g.Meters, m)
	return m
}

// supplied returns all that has gone through a main meter until t.
func (m *Meter) supplied(t time.Time) (total float64) {
	for _, d := range m.draws {
		total += d.used(t)
	}
	if total *= 1 + lostShare; !m.LossFrom.IsZero() && t.After(m.LossFrom) {
		total += leakPerHour * t.Sub(m.LossFrom).Hours()
	}
	return total
}
