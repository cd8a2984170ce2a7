package billing

import (
	"context"
	"errors"
	"slices"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// Step is what a meter counted from one trusted value to the next. It is for weighing use: no bill is made of it.
type Step struct {
	// From and To are in Unix seconds.
	From, To int64
	Used     float64
}

// Steps are in the order of time, and all in one unit. One is missing where the register fell or leapt beyond belief.
type Steps struct {
	Unit meters.Unit
	All  []Step
	// Latest takes no burst on trust.
	Latest Latest
}

// EachSteps calls take with the steps of each of some meters that have been heard. No query is open meanwhile.
func (s Source) EachSteps(ctx context.Context, some []meterdb.Meter, within period.Period, zone *time.Location,
	take func(meterdb.Meter, Steps) error,
) error {
	for size := 1 + valuesAtOnce/2/(1+int(within.To.Sub(within.From).Hours()/24)); len(some) > 0; {
		group := some[:min(size, len(some))]
		histories, err := s.historiesWithin(ctx, group, within)
		if errors.Is(err, readingdb.ErrTooManyValues) {
			size = max(1, len(group)/4)
			continue
		}
		if err != nil {
			return err
		}
		for _, m := range group {
			h := histories[meterdb.RefTo(m)]
			t := newTimeline(h, within, zone)
			latest := t.latest()
			t.addBurst(h)
			steps := t.steps()
			steps.Latest = latest
			if err := take(m, steps); err != nil {
				return err
			}
		}
		release(histories)
		some = some[len(group):]
	}
	return nil
}

func (s Source) historiesWithin(ctx context.Context, group []meterdb.Meter, within period.Period) (map[meterdb.Ref]*history, error) {
	placements := make([]pointdb.Placement, len(group))
	for i, m := range group {
		placements[i].Meter = m
	}
	histories, err := s.histories(ctx, []Subject{{Placements: placements}})
	if err != nil {
		return nil, err
	}
	registers := make(map[int64]*readingdb.Register, len(group))
	for meter, h := range histories {
		registers[meter.ID] = &h.register
	}
	return histories, s.Registers(ctx, registers, within, valuesAtOnce)
}

// addBurst puts the newest readings back, if they were left out as a leap and the register goes on climbing as fast.
// A single one is put back if its rise is possible. A bill can wait for the next listening, and a burst pipe cannot.
func (t *timeline) addBurst(h *history) {
	if len(t.samples) == 0 || t.newest <= t.samples[len(t.samples)-1].at {
		return
	}
	climb := []sample{t.samples[len(t.samples)-1]}
	for _, r := range h.accepted(h.register.Readings, Rejects) {
		if r.At > climb[0].at && !r.SuspectTime {
			climb = append(climb, readingOf(r))
		}
	}
	slices.SortFunc(climb, inOrder)
	for i := 1; i < len(climb); i++ {
		s := &climb[i]
		if s.used, s.quality = t.step(&climb[i-1], s); s.quality&^(Leap|impossible) != 0 || s.blank() {
			return
		}
	}
	if len(climb) == 2 && climb[1].quality == Leap || len(climb) > 2 && flowsOn(&climb[0], &climb[1], &climb[len(climb)-1]) {
		t.samples = append(t.samples, climb[1:]...)
	}
}

// flowsOn reports whether a register rose from b to c at least half as fast as from a to b. A false value does not.
func flowsOn(a, b, c *sample) bool {
	return !rescaled(a, b) && c.level > b.level && 2*(c.level-b.level)*float64(b.at-a.at) >= (b.level-a.level)*float64(c.at-b.at)
}

// steps leaves out what lies before a change of unit or scale, since that cannot be compared with what follows.
func (t *timeline) steps() Steps {
	steps := Steps{All: make([]Step, 0, len(t.samples))}
	flowing := false
	for i := 1; i < len(t.samples); i++ {
		a, b := &t.samples[i-1], &t.samples[i]
		flowing = b.quality == Leap|impossible && (flowing || i+1 < len(t.samples) && flowsOn(a, b, &t.samples[i+1]))
		switch steps.Unit = b.unit; {
		case b.quality&UnitChange != 0 || b.quality&broken != 0 && rescaled(a, b):
			steps.All = steps.All[:0]
		case b.quality&fatal == 0 || flowing:
			steps.All = append(steps.All, Step{a.at, b.at, Approximate(b.used)})
		}
	}
	return steps
}
