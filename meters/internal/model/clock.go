package model

import "time"

// Clock is a date, or a date and time, as a meter shows it: local time without a zone.
type Clock struct {
	Year                             uint16
	Month, Day, Hour, Minute, Second uint8
	HasTime                          bool // false for a bare date
}

// NewDate returns a bare date, or the zero Clock if the calendar has no such day.
func NewDate(year, month, day int) Clock {
	if year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > daysIn(year, month) {
		return Clock{}
	}
	return Clock{Year: uint16(year), Month: uint8(month), Day: uint8(day)}
}

// WithTime returns the date at a time of day, or the zero Clock if either is impossible.
func WithTime(date Clock, hour, minute, second int) Clock {
	if date.IsZero() || uint(hour) > 23 || uint(minute) > 59 || uint(second) > 59 {
		return Clock{}
	}
	date.Hour, date.Minute, date.Second, date.HasTime = uint8(hour), uint8(minute), uint8(second), true
	return date
}

// AddSeconds moves c along a calendar without summer time. A bare date stays one if it moves by whole days.
func AddSeconds(c Clock, seconds int64) Clock {
	if c.IsZero() {
		return c
	}
	t := time.Unix(c.In(time.UTC).Unix()+seconds, 0).UTC()
	year, month, day := t.Date()
	date := NewDate(year, int(month), day)
	if !c.HasTime && seconds%(24*60*60) == 0 {
		return date
	}
	hour, minute, second := t.Clock()
	return WithTime(date, hour, minute, second)
}

// AddMonths moves c by whole months. The last day of a month stays a last day.
func AddMonths(c Clock, months int) Clock {
	index := int(c.Year)*12 + int(c.Month) - 1 + months
	year, month := index/12, index%12+1
	if c.IsZero() || year < 1 || year > 9999 {
		return Clock{}
	}
	if last := uint8(daysIn(year, month)); c.Day > last || int(c.Day) == daysIn(int(c.Year), int(c.Month)) {
		c.Day = last
	}
	c.Year, c.Month = uint16(year), uint8(month)
	return c
}

// DayAfter reports whether c falls on a later day than d.
func DayAfter(c, d Clock) bool { return c.dayNumber() > d.dayNumber() }

func (c Clock) dayNumber() int { return int(c.Year)<<16 | int(c.Month)<<8 | int(c.Day) }

func daysIn(year, month int) int {
	switch month {
	case 4, 6, 9, 11:
		return 30
	case 2:
		if year%4 == 0 && (year%100 != 0 || year%400 == 0) {
			return 29
		}
		return 28
	}
	return 31
}

// IsZero reports whether c is unset.
func (c Clock) IsZero() bool { return c == Clock{} }

// In returns the instant that c names in a time zone. A bare date gives the start of its day.
func (c Clock) In(zone *time.Location) time.Time {
	return time.Date(int(c.Year), time.Month(c.Month), int(c.Day), int(c.Hour), int(c.Minute), int(c.Second), 0, zone)
}

// String returns "2006-01-02" or "2006-01-02T15:04:05", and "" for the zero Clock.
func (c Clock) String() string {
	var buf [19]byte
	return string(c.Append(buf[:0]))
}

// Append appends the form of String to b.
func (c Clock) Append(b []byte) []byte {
	if c.IsZero() {
		return b
	}
	b = appendPair(appendPair(b, uint8(c.Year/100)), uint8(c.Year%100))
	b = appendPair(append(b, '-'), c.Month)
	b = appendPair(append(b, '-'), c.Day)
	if !c.HasTime {
		return b
	}
	b = appendPair(append(b, 'T'), c.Hour)
	b = appendPair(append(b, ':'), c.Minute)
	return appendPair(append(b, ':'), c.Second)
}

func appendPair(b []byte, n uint8) []byte { return append(b, '0'+n/10%10, '0'+n%10) }
