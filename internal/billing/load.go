package billing

import (
	"context"
	"time"

	"amrftp/data"
	"amrftp/meters"
)

// A value is judged by those around it, up to farMargin away. For most meters far less is seen to be enough.
const middleMargin, farMargin = 100 * day, 400 * day

// load returns the timelines of the subjects' meters, and how many values it read. It reads every value in the period,
// since a drop anywhere in it spoils the figure, and widens the margins for each meter until they settle it.
func (c *Calculation) load(ctx context.Context, subjects []subject) (timelines map[int64]*timeline, values int, err error) {
	open, media := make(map[int64]*data.Register, len(subjects)), make(map[int64]meters.Medium, len(subjects))
	for _, s := range subjects {
		for _, p := range s.placements {
			if p.Meter.ID != 0 {
				open[p.Meter.ID], media[p.Meter.ID] = new(data.Register), p.Meter.Identity.Medium
			}
		}
	}
	most := valuesAtOnce
	if len(subjects) == 1 {
		most = 1 << 30
	}
	timelines = make(map[int64]*timeline, len(open))
	start, end := c.period.From.Unix(), c.period.To.Unix()
	first, last := start, start // what has been read
	// A due value's date can lie a day before the midnight that it stands for, and the zone adds to that.
	for _, margin := range [...]int64{max(listening, c.tolerance+2*day), middleMargin, farMargin} {
		for _, part := range [...][2]int64{{start - margin, first}, {last, end + margin}} {
			if err := c.read(ctx, open, data.Period{From: time.Unix(part[0], 0), To: time.Unix(part[1], 0)}, most); err != nil {
				return nil, 0, err
			}
		}
		first, last = start-margin, end+margin
		for id, register := range open {
			t := newTimeline(register, media[id], c.zone)
			if margin == farMargin || t.settled(start, end, register, margin < middleMargin) {
				timelines[id], values = t, values+len(register.Readings)+len(register.Dues)
				delete(open, id)
			}
		}
	}
	return timelines, values, nil
}

// settled reports whether the samples are no part of a stretch of false values: the register counts before and after the
// period, in the scale in which it began, and goes on to its latest value with nothing amiss. In a narrow margin a mere
// jump is amiss, since the fall that would show it to be false may lie beyond.
func (t *timeline) settled(start, end int64, register *data.Register, narrow bool) bool {
	all := t.samples
	if len(all) == 0 || t.doubtful {
		return len(t.marks) == 0 && !t.doubtful
	}
	for i := 1; i < len(all); i++ {
		a, b := &all[i-1], &all[i]
		if b.quality&suspect != 0 || narrow && b.level-a.level > t.limits(b.unit).modest && t.jumps(a, b) {
			return false
		}
	}
	counts := func(some []sample) bool { return len(some) > 2 && some[0].level != some[len(some)-1].level }
	newest, last := readingOf(register.Latest), &all[len(all)-1]
	return counts(all[:from(all, start)]) && (register.Earliest.At == 0 || register.Earliest.Number.Exponent == newest.number.Exponent) &&
		(newest.at <= last.at || counts(all[from(all, end):]) && !t.jumps(last, &newest))
}
