package records

import (
	"fmt"

	"amrftp/meters/internal/model"
)

const everyYear = 127

func dateFields(b []byte) (year, month, day int) {
	return int(b[0]>>5 | b[1]>>4<<3), int(b[1] & 0x0F), int(b[0] & 0x1F)
}

// DateG reads the two bytes of a date of type G. An unset, recurring or impossible date is the zero Clock.
func DateG(b []byte) model.Clock { return dateInCentury(b, 0) }

func dateInCentury(b []byte, century int) model.Clock {
	year, month, day := dateFields(b)
	if year > 99 {
		return model.Clock{}
	}
	if century == 0 && year <= 80 {
		century = 1
	}
	return model.NewDate(1900+100*century+year, month, day)
}

// readDate reads type G, J, F or I, whichever the length of b says.
func readDate(r *model.Reading, v *model.Value, b []byte) {
	var date []byte
	flagged := false
	switch len(b) {
	case 2:
		date, v.Time = b, DateG(b)
	case 3:
		if hour, minute, second := b[2]&0x1F, b[1]&0x3F, b[0]&0x3F; hour < 24 && minute < 60 && second < 60 {
			v.Kind, v.Text = model.Text, fmt.Sprintf("%02d:%02d:%02d", hour, minute, second)
		}
		return
	case 4:
		date, flagged = b[2:], b[0]&0x80 != 0
		v.Time = model.WithTime(dateInCentury(date, int(b[1]>>5&3)), int(b[1]&0x1F), int(b[0]&0x3F), 0)
	case 6:
		date, flagged = b[3:5], b[1]&0x80 != 0
		v.Time = model.WithTime(DateG(date), int(b[2]&0x1F), int(b[1]&0x3F), int(b[0]&0x3F))
	default:
		return
	}
	if !v.Time.IsZero() {
		v.Kind = model.Time
	} else if month, day, ok := yearlyDate(date); ok {
		v.Kind, v.Text = model.Text, fmt.Sprintf("--%02d-%02d", month, day)
		r.Qualify(v, model.Recurring)
	}
	if flagged && v.Kind != model.Absent {
		// Meters set the "invalid" bit on clocks that are right, so the time is shown, but dates nothing.
		r.Qualify(v, "flagged_invalid")
	}
}

// yearlyDate reads a type G date that names a day of every year.
func yearlyDate(b []byte) (month, day int, ok bool) {
	const leapYear = 2000
	year, month, day := dateFields(b)
	return month, day, year == everyYear && !model.NewDate(leapYear, month, day).IsZero()
}

// lastOccurrence returns the latest day before now that a yearly date names. On the
// day itself it gives none, since the meter may or may not have stored its value yet.
func lastOccurrence(b []byte, now model.Clock) model.Clock {
	month, day, ok := yearlyDate(b)
	if !ok || now.IsZero() || month == int(now.Month) && day == int(now.Day) {
		return model.Clock{}
	}
	if date := model.NewDate(int(now.Year), month, day); !model.DayAfter(date, now) {
		return date
	}
	return model.NewDate(int(now.Year)-1, month, day)
}

// stamp is a date record that says when the values in its place were taken.
type stamp struct {
	index int
	time  model.Clock
}

// pairDates gives each number the date of its storage number.
func (s *Set) pairDates(r *model.Reading) {
	s.stamps = s.stamps[:0]
	for i := range s.List {
		v := &r.Values[i]
		if v.Storage == 0 && v.Function == "" || v.Quantity != model.Date && v.Quantity != model.DateTime {
			continue
		}
		switch data := s.List[i].Data; {
		case len(v.Qualifiers) == 0:
			s.stamps = append(s.stamps, stamp{i, v.Time})
		case len(v.Qualifiers) == 1 && v.Qualifiers[0] == model.Recurring && len(data) == 2:
			s.stamps = append(s.stamps, stamp{i, lastOccurrence(data, r.Clock())})
		}
	}
	if len(s.stamps) == 0 {
		return
	}
	for i := range s.List {
		if v := &r.Values[i]; v.Kind == model.Number && v.At.IsZero() && (v.Storage != 0 || v.Function != "") && !model.Has(v, model.Future) {
			v.At = s.dateOf(r, v)
		}
	}
}

// dateOf returns the date that is nearest in place to v. Two that are as near and differ give none.
func (s *Set) dateOf(r *model.Reading, v *model.Value) model.Clock {
	var date model.Clock
	best := 0
	for _, st := range s.stamps {
		d := &r.Values[st.index]
		if d.Storage != v.Storage {
			continue
		}
		score := nearness(d.Function, v.Function) * nearness(d.Subunit, v.Subunit) * nearness(d.Tariff, v.Tariff)
		if score > best {
			best, date = score, st.time
		} else if score == best && score > 0 && (model.DayAfter(date, st.time) || model.DayAfter(st.time, date)) {
			date = model.Clock{}
		}
	}
	return date
}

// nearness is 2 if a date's place is a value's, 1 if it is the default that serves all, and else 0.
func nearness[T comparable](date, value T) int {
	var general T
	switch date {
	case value:
		return 2
	case general:
		return 1
	}
	return 0
}
