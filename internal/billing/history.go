package billing

import (
	"math"
	"slices"
	"sync"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// history is what is known of a meter's register.
type history struct {
	medium meters.Medium
	// register has what the meter sent. It is empty for one that has not been heard.
	register readingdb.Register
	// entries are what people said of it, and closed its legs in the closed periods nearby.
	entries []entrydb.Entry
	closed  []perioddb.Leg
	// room is for the samples of its timeline, of which it so has only one at a time.
	room []sample
}

// spareHistories keep their room. Making that anew for each meter would be a third of an export's work.
var spareHistories = sync.Pool{New: func() any { return new(history) }}

// release ends the use of some histories and their timelines.
func release(histories map[meterdb.Ref]*history) {
	for _, h := range histories {
		spareHistories.Put(h)
	}
}

// newHistory returns a meter's history with nothing in its register. Of the entries and legs it takes those of that meter.
func newHistory(m meterdb.Meter, entries []entrydb.Entry, closed []perioddb.Leg) *history {
	h := spareHistories.Get().(*history)
	*h = history{
		medium:   m.Identity.Medium,
		register: readingdb.Register{Readings: h.register.Readings[:0], Dues: h.register.Dues[:0]},
		room:     h.room,
		entries:  slices.DeleteFunc(slices.Clone(entries), func(e entrydb.Entry) bool { return !e.Meter.Means(m) }),
		closed:   slices.DeleteFunc(slices.Clone(closed), func(l perioddb.Leg) bool { return !l.Meter.Means(m) }),
	}
	return h
}

// sameTelegramWithin is how far a reading's time can move when another gateway turns out to have heard it first.
const sameTelegramWithin = 60

// Rejects reports whether an entry is the rejection of a reading. That holds if the reading is decoded anew.
func Rejects(e entrydb.Entry, at time.Time, value meters.Decimal) bool {
	apart := e.At.Sub(at).Abs()
	return e.Kind == entrydb.RejectedReading && (apart == 0 || apart <= sameTelegramWithin*time.Second && e.Value.Cmp(value) == 0)
}

// RejectsDue reports whether an entry is the rejection of a due value, whose clock is taken as UTC.
func RejectsDue(e entrydb.Entry, clock time.Time, value meters.Decimal) bool {
	return e.Kind == entrydb.RejectedDue && e.At.Equal(clock) && e.Value.Cmp(value) == 0
}

// accepted returns the values that nobody has rejected.
func (h *history) accepted(values []readingdb.RegisterValue, rejects func(entrydb.Entry, time.Time, meters.Decimal) bool) []readingdb.RegisterValue {
	if len(h.entries) == 0 {
		return values
	}
	return slices.DeleteFunc(slices.Clone(values), func(v readingdb.RegisterValue) bool {
		return slices.ContainsFunc(h.entries, func(e entrydb.Entry) bool { return rejects(e, time.Unix(v.At, 0), v.Number) })
	})
}

// addManual puts in the readings by eye that lie within a period. No rule leaves one out, so one that the radio's
// values contradict shows as a drop or a leap.
func (t *timeline) addManual(entries []entrydb.Entry, within period.Period) (added bool) {
	first, end := period.Unix(within)
	for _, e := range entries {
		if e.Kind != entrydb.Manual || e.At.Unix() < first || e.At.Unix() >= end {
			continue
		}
		m := newSample(e.At.Unix(), e.Value, e.Unit, Manual)
		if m.unit == "" {
			m.unit = t.unitOfManual(m.at, entries)
		}
		// It takes the place of what else is of that second, but an allocator's due value may be followed by a reset.
		for i := from(t.samples, m.at); i < len(t.samples) && t.samples[i].at == m.at; i++ {
			s := &t.samples[i]
			if s.resettable() && m.level <= s.level/2 {
				continue
			}
			if s.origin != Manual && !t.modest(s, &m, math.Abs(m.level-s.level)) {
				t.marks = append(t.marks, mark{at: s.at, remark: Spike})
			}
			if s.resettable() {
				m.dated = s.dated
			}
			s.origin = ""
		}
		t.compact()
		t.dropFrozen(t.insert(m))
		added = true
	}
	return added
}

// usualUnits are those of the media whose meters all show the same.
var usualUnits = map[meters.Medium]meters.Unit{
	"water": "m3", "cold_water": "m3", "warm_water": "m3", "hot_water": "m3", "gas": "m3", "electricity": "kWh", "heat_cost_allocator": allocatorUnit,
}

// unitOfManual returns the unit of a reading by eye that was entered without one.
func (t *timeline) unitOfManual(at int64, entries []entrydb.Entry) meters.Unit {
	if i := nearest(t.samples, at, math.MaxInt64); i >= 0 {
		return t.samples[i].unit
	}
	if i := slices.IndexFunc(entries, func(e entrydb.Entry) bool { return e.Unit != "" }); i >= 0 {
		return entries[i].Unit
	}
	return usualUnits[t.medium]
}

// insert puts in a value that a person has read or billed, and returns its index. A date may lack the time of day, and
// a meter's clock may be off, so the radio's values nearby that lie on the wrong side of it are passed over.
func (t *timeline) insert(fixed sample) int {
	fixed.written, fixed.kept = true, true
	place, _ := slices.BinarySearchFunc(t.samples, fixed, inOrder)
	passOver := func(i, direction int) {
		for ; i >= 0 && i < len(t.samples); i += direction {
			s := &t.samples[i]
			wrongBy := float64(direction) * (fixed.level - s.level)
			if s.kept || s.resettable() || s.unit != fixed.unit || max(s.at-fixed.at, fixed.at-s.at) > clockSlack || wrongBy <= 0 || !t.usual(s, &fixed, wrongBy, leapFactor) {
				return
			}
			s.origin = ""
		}
	}
	if passOver(place-1, -1); !fixed.resettable() {
		passOver(place, +1)
	}
	t.compact()
	place, _ = slices.BinarySearchFunc(t.samples, fixed, inOrder)
	t.samples = slices.Insert(t.samples, place, fixed)
	return place
}

// dropFrozen leaves out what a module goes on repeating after someone has read more off the meter's face.
func (t *timeline) dropFrozen(manual int) {
	m, before := &t.samples[manual], manual-1
	for before >= 0 && t.samples[before].kept {
		before--
	}
	for i := manual + 1; i < len(t.samples); i++ {
		s := &t.samples[i]
		// An earlier reading by eye has left the first of the repeats alone.
		if s.kept || before < 0 || s.level != t.samples[before].level || !s.below(m) || s.agrees(m) {
			break
		}
		t.marks, s.origin = append(t.marks, mark{at: s.at, remark: Spike}), ""
	}
	t.compact()
}

// excuseStandstills judges the step to a reading by eye from the time at which the radio's value last moved.
// It still needs a look unless the meter's own pace explains it: the flat may be empty, and the reading mistyped.
func (t *timeline) excuseStandstills() {
	for i := 1; i < len(t.samples); i++ {
		s, first := &t.samples[i], i-1
		if s.origin != Manual || s.quality&Leap == 0 {
			continue
		}
		for first > 0 && t.samples[first-1].level == t.samples[first].level {
			first--
		}
		still := &t.samples[first]
		hasPace := first > 0 || i+1 < len(t.samples)
		s.quality = t.judgeRise(still, s) | when(!hasPace || !t.withinPace(still, s, s.level-still.level, jumpFactor), Leap)
	}
}

// confirmedWithin is how far back a reading by eye confirms a leap.
const confirmedWithin = 62 * day

// confirmLeaps takes the doubt from a leap after which someone has read off the meter what the radio said.
func (t *timeline) confirmLeaps() {
	for i := 1; i < len(t.samples); i++ {
		m := &t.samples[i]
		if m.origin != Manual || m.quality != 0 {
			continue
		}
		for j := i - 1; j > 0 && t.samples[j].origin != Manual && t.samples[j].quality&broken == 0 && m.at-t.samples[j].at <= confirmedWithin; j-- {
			t.samples[j].quality &^= Leap
		}
	}
}
