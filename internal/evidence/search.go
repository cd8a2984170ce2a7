package evidence

import (
	"cmp"
	"context"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/duevalue"
	"amrftp/internal/ingest"
	"amrftp/internal/source"
	"amrftp/internal/store/evidencedb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

const (
	valuesAtOnce = 5000
	// A value is looked for on at least leastDays of the days on which its meter was heard, and on more until a search has
	// looked at spareDays in vain. So a single value is looked for everywhere, and a fleet whose uploads are gone ends soon.
	leastDays = 6
	spareDays = 300_000
)

// Unkept calls fn with a telegram for each of the rows' radio values that has none kept yet, as far as one is still stored.
func Unkept(ctx context.Context, d *db.DB, rows []billing.Row, fn func(evidencedb.Telegram) error) error {
	var values []evidencedb.Value
	for i := range rows {
		for _, leg := range rows[i].Legs {
			for _, v := range []billing.Value{leg.Start, leg.End} {
				if byRadio(v) {
					values = append(values, sentBy(leg.Meter.ID, v))
				}
			}
		}
	}
	slices.SortFunc(values, func(a, b evidencedb.Value) int {
		if order := cmp.Or(cmp.Compare(db.DayOf(a.At), db.DayOf(b.At)), cmp.Compare(a.MeterID, b.MeterID)); order != 0 {
			return order
		}
		return cmp.Compare(a.At, b.At)
	})
	s, err := newSearch(ctx, d, fn)
	for values = slices.Compact(values); err == nil && len(values) > 0; {
		day, n := db.DayOf(values[0].At), 1
		for n < min(len(values), valuesAtOnce) && db.DayOf(values[n].At) == day {
			n++
		}
		var kept map[evidencedb.Value]bool
		if kept, err = evidencedb.KeptOn(ctx, d, day, values[0].MeterID, values[n-1].MeterID); err == nil {
			err = s.locate(ctx, day, slices.DeleteFunc(values[:n], func(v evidencedb.Value) bool { return kept[v] }))
		}
		values = values[n:]
	}
	if err != nil {
		return err
	}
	return s.copyLocated(ctx)
}

func byRadio(v billing.Value) bool { return v.Origin == billing.Reading || v.Origin == billing.DueDate }

func sentBy(meter int64, v billing.Value) evidencedb.Value {
	if v.Origin == billing.DueDate {
		return evidencedb.Value{MeterID: meter, At: v.Dated.In(time.UTC).Unix(), Due: true, Number: v.Number}
	}
	return evidencedb.Value{MeterID: meter, At: v.At.Unix(), Number: v.Number}
}

// search finds the telegrams that carried values. The stored readings tell which frames those are, so that their uploads
// are opened once, at the end, and not decoded. Only a frame without a reading of its own is decoded at once.
type search struct {
	store  *db.DB
	copier *ingest.Copier
	found  func(evidencedb.Telegram) error
	days   []int64
	spare  int
	// frames[i] carried values[i].
	frames []readingdb.Frame
	values []evidencedb.Value
}

func newSearch(ctx context.Context, d *db.DB, found func(evidencedb.Telegram) error) (s *search, err error) {
	s = &search{store: d, found: found, spare: spareDays}
	if s.days, err = readingdb.DaysWithFrames(ctx, d); err == nil {
		s.copier, err = ingest.NewCopier(ctx, d)
	}
	return s, err
}

// sought is a value during its search.
type sought struct {
	evidencedb.Value
	missedDays int
	settled    bool
}

// locate looks for some values of one day, in the order of their meters.
func (s *search) locate(ctx context.Context, day int64, values []evidencedb.Value) error {
	open := make([]sought, len(values))
	for i, v := range values {
		open[i].Value = v
	}
	for _, near := range nearestFirst(s.days, day) {
		if len(open) == 0 {
			break
		}
		if err := s.lookAt(ctx, near, open); err != nil {
			return err
		}
		open = slices.DeleteFunc(open, func(v sought) bool { return v.settled || v.missedDays >= leastDays && s.spare <= 0 })
	}
	return nil
}

// nearestFirst orders days by how likely they are to have a value of one day. An earlier day can have it only if a clock is off.
func nearestFirst(days []int64, day int64) []int64 {
	const earlierCounts = 4
	distance := func(other int64) int64 { return max(other-day, earlierCounts*(day-other)) }
	return slices.SortedStableFunc(slices.Values(days), func(a, b int64) int { return cmp.Compare(distance(a), distance(b)) })
}

// lookAt settles the values that a frame of one day carried.
func (s *search) lookAt(ctx context.Context, day int64, open []sought) error {
	ids := make([]int64, len(open))
	for i := range open {
		ids[i] = open[i].MeterID
	}
	heard, err := readingdb.HeardOn(ctx, s.store, day, slices.Compact(ids))
	if err != nil {
		return err
	}
	var unknown []readingdb.Frame
	var unknownFor []*sought
	for i := range open {
		v, frames := &open[i], heard[open[i].MeterID]
		carrier, err := s.carrierAmong(ctx, frames, v.Value)
		if err != nil {
			return err
		}
		if v.settled = carrier != nil; v.settled {
			s.frames, s.values = append(s.frames, carrier.Frame), append(s.values, v.Value)
			continue
		}
		if len(frames) > 0 {
			v.missedDays, s.spare = v.missedDays+1, s.spare-1
		}
		for _, f := range frames {
			mayCarry := !f.HasReading()
			if !mayCarry && !v.Due { // as a point of a log that came beside its own reading
				if mayCarry, err = f.HasStored(ctx, s.store, v.Number); err != nil {
					return err
				}
			}
			if mayCarry {
				unknown, unknownFor = append(unknown, f.Frame), append(unknownFor, v)
			}
		}
	}
	return s.copier.Copy(ctx, unknown, func(i int, t evidencedb.Telegram) (err error) {
		v := unknownFor[i]
		if t.Value = v.Value; v.settled {
			return nil
		}
		if v.settled, err = carries(ctx, s.copier, t); err != nil || !v.settled {
			return err
		}
		return s.found(t)
	})
}

// carrierAmong returns the frame nearest in time whose stored reading has a value, or nil.
func (s *search) carrierAmong(ctx context.Context, frames []readingdb.Heard, v evidencedb.Value) (*readingdb.Heard, error) {
	slices.SortFunc(frames, func(a, b readingdb.Heard) int {
		return cmp.Or(cmp.Compare(secondsFrom(v, a.At), secondsFrom(v, b.At)), cmp.Compare(a.UploadID, b.UploadID), a.Record-b.Record)
	})
	for i := range frames {
		switch f := &frames[i]; {
		case !f.HasReading():
		case v.Due:
			if dues, err := f.Dues(ctx, s.store); err != nil || isAmong(v, dues) {
				return f, err
			}
		default:
			if main, has := f.Main(); has && isReading(v, f.At, main) {
				return f, nil
			}
		}
	}
	return nil, nil
}

// copyLocated ends a search.
func (s *search) copyLocated(ctx context.Context) error {
	return s.copier.Copy(ctx, s.frames, func(i int, t evidencedb.Telegram) error {
		t.Value = s.values[i]
		return s.found(t)
	})
}

// carries reports whether today's decoder finds a telegram's value in its bytes.
func carries(ctx context.Context, copier *ingest.Copier, t evidencedb.Telegram) (bool, error) {
	results, profile, err := copier.Decode(ctx, t)
	if !t.Due && slices.ContainsFunc(profile, func(p source.Point) bool { return isReading(t.Value, p.At, p.Value.Number) }) {
		return true, err
	}
	return slices.ContainsFunc(results, func(r meters.Result) bool {
		if t.Due {
			return isAmong(t.Value, duevalue.Among(r.Values))
		}
		return r.Main != nil && r.Main.At.IsZero() && isReading(t.Value, t.Heard, r.Main.Number)
	}), err
}

func isReading(v evidencedb.Value, at time.Time, number meters.Decimal) bool {
	return secondsFrom(v, at) <= readingdb.SameTelegramWithin && number.Cmp(v.Number) == 0
}

func isAmong(v evidencedb.Value, dues []duevalue.Value) bool {
	return slices.ContainsFunc(dues, func(due duevalue.Value) bool { return due.Clock == v.At && due.Number.Cmp(v.Number) == 0 })
}

func secondsFrom(v evidencedb.Value, at time.Time) int64 { return max(at.Unix()-v.At, v.At-at.Unix()) }
