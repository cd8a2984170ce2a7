package family

import "amrftp/meters/internal/model"

// Only dates and sums can show that a Techem frame has a foreign layout.

// techemDates are those of a water meter or an allocator. A known version may leave them unset.
type techemDates struct{ due, reading model.Clock }

// readTechemDates checks the frame's size and dates, and adds the due date.
func readTechemDates(f *Frame, knownVersions ...byte) (techemDates, *model.Problem) {
	if problem := need(f.Bytes, 20); problem != nil {
		return techemDates{}, problem
	}
	field := f.Bytes[16:18]
	month, day := int(le(field))>>9&15, int(le(field))>>4&31
	if !f.knownVersion(knownVersions...) && (!likelyTechemDueDate(f.Bytes) || !possibleDay(month, day)) {
		return techemDates{}, f.layoutMismatch()
	}
	due, problem := putTechemDueDate(f)
	if problem == nil && month|day != 0 && !possibleDay(month, day) {
		problem = noDate("reading", field)
	}
	return techemDates{due, techemReadingDate(due, month, day)}, problem
}

func putTechemDueDate(f *Frame) (model.Clock, *model.Problem) {
	field := f.Bytes[12:14]
	due := packedDate(field, 6)
	if due.IsZero() && le(field) != 0 {
		return due, noDate("due", field)
	}
	f.put(field, stored(timeValue(due), dueStorage, due))
	return due, nil
}

// likelyTechemDueDate reports whether the due date is set, and in the years of these devices.
func likelyTechemDueDate(frame []byte) bool {
	year := packedDate(frame[12:14], 7).Year
	return year >= 2005 && year <= 2050
}

func possibleDay(month, day int) bool {
	const leapYear = 2000
	return !model.NewDate(leapYear, month, day).IsZero()
}

// techemReadingDate gives a day without a year the first year that puts it after the due date.
func techemReadingDate(due model.Clock, month, day int) model.Clock {
	if due.IsZero() {
		return due
	}
	year := int(due.Year)
	if month<<5|day <= int(due.Month)<<5|int(due.Day) {
		year++
	}
	return model.NewDate(year, month, day)
}

// halfMonths returns the bytes from an offset on that give the use in each half month since the due date, newest first.
// Their place is not the same in all frames, so it returns nil unless they add up to the frame's own figure for that time.
func (d techemDates) halfMonths(frame []byte, at int) []byte {
	index := func(c model.Clock) int { return 24*int(c.Year) + 2*int(c.Month) + min(int(c.Day)/16, 1) }
	since := le(frame[18:20])
	if d.reading.IsZero() || since == 0 {
		return nil
	}
	end := at + index(d.reading) - index(daysBefore(d.due, -1)) + 1
	if end > len(frame) {
		return nil
	}
	for _, used := range frame[at:end] {
		since -= int64(used)
	}
	if since != 0 {
		return nil
	}
	return frame[at:end]
}

// putHalfMonths adds each figure, in the unit of v, under the last day that it covers.
func putHalfMonths(f *Frame, v model.Value, dates techemDates, halves []byte) {
	end := dates.reading
	for i, used := range halves {
		v.Number.Coefficient = int64(used)
		f.put(halves[i:i+1], stored(v, historyStorage+i, end), model.Delta)
		if end.Day > 15 {
			end.Day = 15
		} else {
			end = daysBefore(end, int(end.Day))
		}
	}
}
