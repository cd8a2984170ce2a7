package records

import (
	"cmp"
	"fmt"

	"amrftp/meters/internal/model"
)

const everyYear, everyMonth = 127, 15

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
	flagged := false
	switch len(b) {
	case 2:
		v.Time = DateG(b)
	case 3:
		if hour, minute, second := b[2]&0x1F, b[1]&0x3F, b[0]&0x3F; hour < 24 && minute < 60 && second < 60 {
			v.Kind, v.Text = model.Text, fmt.Sprintf("%02d:%02d:%02d", hour, minute, second)
		}
		return
	case 4:
		v.Time, flagged = withTimeOf(b, dateInCentury(dayOf(b), int(b[1]>>5&3))), b[0]&0x80 != 0
	case 6:
		v.Time, flagged = withTimeOf(b, DateG(dayOf(b))), b[1]&0x80 != 0
	default:
		return
	}
	if !v.Time.IsZero() {
		v.Kind = model.Time
	} else if yearly := YearlyDate(dayOf(b)); yearly != "" {
		v.Kind, v.Text = model.Text, yearly
		r.Qualify(v, model.Recurring)
	}
	if flagged && v.Kind != model.Absent {
		// Meters set the "invalid" bit on clocks that are right, so the time is shown, but dates nothing.
		r.Qualify(v, "flagged_invalid")
	}
}

// dayOf returns the two bytes of type G within a date of type G, F or I.
func dayOf(b []byte) []byte {
	switch len(b) {
	case 4:
		return b[2:]
	case 6:
		return b[3:5]
	}
	return b
}

// withTimeOf gives a date the time of day that b has, if b is of type F or I.
func withTimeOf(b []byte, date model.Clock) model.Clock {
	switch len(b) {
	case 4:
		return model.WithTime(date, int(b[1]&0x1F), int(b[0]&0x3F), 0)
	case 6:
		return model.WithTime(date, int(b[2]&0x1F), int(b[1]&0x3F), int(b[0]&0x3F))
	}
	return date
}

// YearlyDate writes a date of type G that names a day of every year, as in "--12-31". Any other gives "".
func YearlyDate(b []byte) string {
	if month, day, ok := yearlyDay(b); ok {
		return fmt.Sprintf("--%02d-%02d", month, day)
	}
	return ""
}

func yearlyDay(b []byte) (month, day int, ok bool) {
	const leapYear = 2000
	year, month, day := dateFields(b)
	return month, day, year == everyYear && !model.NewDate(leapYear, month, day).IsZero()
}

// PossibleDate reports whether a meter could send b as a date of type G: a day, one of every year or month, or none.
func PossibleDate(b []byte) bool {
	year, month, _ := dateFields(b)
	_, _, yearly := yearlyDay(b)
	return !DateG(b).IsZero() || yearly || year == everyYear && month == everyMonth || All(b, 0)
}

// lastOccurrence returns the latest time before now that a yearly date of type G, F or I names. On the
// day itself it gives none, since the meter may or may not have stored its value yet.
func lastOccurrence(b []byte, now model.Clock) model.Clock {
	month, day, ok := yearlyDay(dayOf(b))
	if !ok || now.IsZero() || month == int(now.Month) && day == int(now.Day) {
		return model.Clock{}
	}
	date := model.NewDate(int(now.Year), month, day)
	if model.DayAfter(date, now) {
		date = model.NewDate(int(now.Year)-1, month, day)
	}
	return cmp.Or(withTimeOf(b, date), date) // the hour and the minute can be "every" too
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
		case len(v.Qualifiers) == 1 && v.Qualifiers[0] == model.Recurring:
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
		score := matchRank(d.Function, v.Function) * matchRank(d.Subunit, v.Subunit) * matchRank(d.Tariff, v.Tariff)
		if score > best {
			best, date = score, st.time
		} else if score == best && score > 0 && (model.DayAfter(date, st.time) || model.DayAfter(st.time, date)) {
			date = model.Clock{}
		}
	}
	return date
}

// matchRank is 2 if a date's place is a value's, 1 if it is the default that serves all, and else 0.
func matchRank[T comparable](date, value T) int {
	var general T
	switch date {
	case value:
		return 2
	case general:
		return 1
	}
	return 0
}
