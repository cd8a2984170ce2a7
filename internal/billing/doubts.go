package billing

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// Claim is what a person says that a meter showed, before it is saved.
type Claim struct {
	Meter meterdb.Meter
	At    time.Time
	Value meters.Decimal
	// Unit is "" for that of the meter's other values.
	Unit meters.Unit
	// PutIn and TakenOut mark the readings of a swap, and ForItself those of a swap of the meter for itself.
	PutIn, TakenOut, ForItself bool
}

// Doubt is a reason to look again at what was typed. It never stands in the way of saving.
type Doubt struct {
	// Field is "date" or "value".
	Field string `json:"field"`
	Text  string `json:"text"`
}

const toTheMinute = "2006-01-02 15:04"

// DateDoubts questions a date in the future.
func DateDoubts(at, now time.Time, zone *time.Location) []Doubt {
	if !at.After(now) {
		return nil
	}
	return []Doubt{{"date", DayOrMinute(at, zone) + " lies in the future"}}
}

// DayOrMinute writes a time for a message, and leaves out a midnight.
func DayOrMinute(at time.Time, zone *time.Location) string {
	if period.IsMidnight(at, zone) {
		return at.In(zone).Format(time.DateOnly)
	}
	return at.In(zone).Format(toTheMinute)
}

// ValueDoubts questions a value that does not fit the meter's values before and after it: those of the radio, those
// read by eye, and those recorded at its placements. Of the source it asks Registers and Entries.
func ValueDoubts(ctx context.Context, source Source, c Claim, placements []pointdb.Placement, zone *time.Location) ([]Doubt, error) {
	number := c.Meter.Identity.ID
	entries, err := source.Entries(ctx, []string{string(number)})
	if err != nil {
		return nil, err
	}
	h := newHistory(c.Meter, entries[number], nil)
	// The claim would take the place of a reading by eye for the same time.
	h.entries = slices.DeleteFunc(h.entries, func(e entrydb.Entry) bool { return e.Kind == entrydb.Manual && e.At.Equal(c.At) })
	for _, margin := range [...]time.Duration{100 * day, 400 * day} {
		if c.Meter.ID == 0 || slices.ContainsFunc(h.register.Readings, func(r readingdb.RegisterValue) bool { return r.At < c.At.Unix() }) {
			break
		}
		h.register = readingdb.Register{}
		near := period.Widened(period.Period{From: c.At, To: c.At}, margin*time.Second)
		if err := source.Registers(ctx, map[int64]*readingdb.Register{c.Meter.ID: &h.register}, near, math.MaxInt); err != nil {
			return nil, err
		}
	}
	if latest := h.register.Latest; len(h.register.Readings) == 0 && latest.At != 0 {
		h.register.Readings = append(h.register.Readings, latest)
	}
	t := newTimeline(h, period.Period{}, zone)
	claimed := newSample(c.At.Unix(), c.Value, c.Unit, Manual)
	if claimed.unit == "" {
		claimed.unit = t.unitOfManual(claimed.at, h.entries)
	}
	t.addRecorded(placements, c, t.unitOfManual(claimed.at, append(h.entries, entrydb.Entry{Unit: c.Unit})))
	witness, found := t.witnessOfSwap(c)
	if !found && !c.ForItself {
		witness, found = t.witnessAgainst(claimed)
	}
	if !found {
		return nil, nil
	}
	return []Doubt{{"value", contradiction(c.Meter, &claimed, &witness, zone)}}, nil
}

// addRecorded puts in the readings of the swaps of a claim's meter.
func (t *timeline) addRecorded(placements []pointdb.Placement, c Claim, unit meters.Unit) {
	add := func(at time.Time, number *meters.Decimal) {
		if number != nil {
			t.insert(newSample(at.Unix(), *number, unit, Recorded))
		}
	}
	for _, p := range placements {
		if meterdb.RefTo(p.Meter).Means(c.Meter) {
			add(p.From, p.First)
			add(p.To, p.Last)
		}
	}
}

// witnessOfSwap returns the value beside a swap's reading for which its row would be a swap_mismatch.
func (t *timeline) witnessOfSwap(c Claim) (sample, bool) {
	var p pointdb.Placement
	switch {
	case c.PutIn:
		p.From, p.First = c.At, &c.Value
	case c.TakenOut:
		p.To, p.Last = c.At, &c.Value
	default:
		return sample{}, false
	}
	s := newStay(p, restarts{c.ForItself, c.ForItself}, t, int64(DefaultTolerance/time.Second))
	if (s.opening|s.closing)&SwapMismatch == 0 {
		return sample{}, false
	}
	recorded, next := s.recorded(c.At.Unix(), c.Value), from(t.samples, c.At.Unix()+1)
	if next > 0 && (c.TakenOut || !c.ForItself) && s.disagree(&t.samples[next-1], &recorded) {
		return t.samples[next-1], true
	}
	return t.samples[min(from(t.samples, c.At.Unix()+day), len(t.samples)-1)], true
}

// witnessAgainst puts a reading by eye in, and returns the neighbour that contradicts it.
func (t *timeline) witnessAgainst(claimed sample) (sample, bool) {
	i := t.insert(claimed)
	m := &t.samples[i]
	if i > 0 && t.contradict(&t.samples[i-1], m) {
		return t.samples[i-1], true
	}
	if next := i + 1; next < len(t.samples) && t.contradict(m, &t.samples[next]) {
		return t.samples[next], true
	}
	return sample{}, false
}

var originWords = map[Origin]string{
	Reading: "the radio said", DueDate: "the meter stored", Manual: "someone read", Recorded: "a swap recorded",
}

// contradiction says how a claimed value stands to the one that speaks against it.
func contradiction(meter meterdb.Meter, claimed, witness *sample, zone *time.Location) string {
	var fault string
	switch earlier := witness.at <= claimed.at; {
	case claimed.unit != witness.unit:
		fault = "is in another unit"
	case earlier && claimed.below(witness):
		fault = "is less than it showed before"
	case earlier:
		fault = "is far more than it usually counts in that time"
	case witness.below(claimed):
		fault = "is more than it showed later"
	default:
		fault = "is far less than it showed later"
	}
	return fmt.Sprintf("%s for meter %s %s: %s %s on %s", Amount(claimed.number, claimed.unit), meter.Designation(), fault,
		originWords[witness.origin], Amount(witness.number, witness.unit), DayOrMinute(time.Unix(witness.at, 0), zone))
}

// Amount writes a number with its unit, if it has one.
func Amount(number meters.Decimal, unit meters.Unit) string {
	if unit == "" {
		return number.String()
	}
	return number.String() + " " + string(unit)
}
