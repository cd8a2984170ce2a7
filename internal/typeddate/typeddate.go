// Package typeddate reads dates and times as people type them, and refuses those that can mean two days.
package typeddate

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Precision says how much of a Date was typed.
type Precision int

// The precisions.
const (
	Month Precision = iota
	Day
	Clock   // a time of day, in no zone
	Instant // a time with its offset
)

// Date is the start of what was typed. Below the precision Instant, Time only holds the figures: its UTC means nothing.
type Date struct {
	Time      time.Time
	Precision Precision
}

// LastDay returns the date's own day, or the last of its month if only that was typed.
func (d Date) LastDay() time.Time {
	if d.Precision == Month {
		return d.Time.AddDate(0, 1, -1)
	}
	return d.Time
}

var (
	errForm       = errors.New("write it as 2026-01-31, 31.01.2026 or 2026-01, or with a time as 2026-01-31T06:00:00Z")
	errShortYear  = errors.New("write the year with four digits, as in 2026-01-31 or 31.01.2026")
	errNoSuchDay  = errors.New("the calendar has no such day; write it as 2026-01-31 or 31.01.2026")
	errNoSuchHour = errors.New("a time of day runs from 00:00 to 23:59:59, and an offset is written as +01:00")

	withClock = regexp.MustCompile(`^(.*?\d\.?)(?:t|,? | at )(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?(z|utc|[+-]\d\d(?::?\d\d)?)?$`)

	yearFirst  = regexp.MustCompile(`^(\d{4})[-./] ?(\d\d?)(?:[-./] ?(\d\d?))?\.?$`)
	compact    = regexp.MustCompile(`^((?:19|20)\d\d)(\d\d)(\d\d)$`)
	dotted     = regexp.MustCompile(`^(\d\d?)\. ?(\d\d?)\. ?(\d{4})\.?$`)
	monthAlone = regexp.MustCompile(`^()(\d\d?)[-./](\d{4})$`)
	eitherWay  = regexp.MustCompile(`^(\d\d?)[-/](\d\d?)[-/](\d{4})$`)
	dayAndName = regexp.MustCompile(`^(?:(\d\d?)\.?[ -])?([a-z]{3,})\.?[ -](\d{4})$`)
	nameAndDay = regexp.MustCompile(`^([a-z]{3,})\.? (\d\d?),? (\d{4})$`)
	shortYear  = regexp.MustCompile(`^\d\d?[-./]\d\d?[-./]\d\d$`)
)

// Parse reads a month, a day, or a day and a time. An error says how to write it, and does not repeat the text.
func Parse(text string) (Date, error) {
	text = strings.ToLower(strings.Join(strings.Fields(text), " "))
	match := withClock.FindStringSubmatch(text)
	if match == nil {
		return parseDate(text)
	}
	date, err := parseDate(match[1])
	if err != nil {
		return Date{}, err
	}
	if date.Precision != Day {
		return Date{}, errForm
	}
	return date.at(match[2], match[3], match[4], match[5], match[6])
}

func parseDate(text string) (Date, error) {
	for _, form := range []struct {
		pattern          *regexp.Regexp
		year, month, day int // groups of the pattern
	}{{yearFirst, 1, 2, 3}, {compact, 1, 2, 3}, {dotted, 3, 2, 1}, {monthAlone, 3, 2, 1}, {dayAndName, 3, 2, 1}, {nameAndDay, 3, 1, 2}} {
		if match := form.pattern.FindStringSubmatch(text); match != nil {
			return dateOf(match[form.year], match[form.month], match[form.day])
		}
	}
	if match := eitherWay.FindStringSubmatch(text); match != nil {
		return onlyReading(match[3], match[1], match[2])
	}
	if shortYear.MatchString(text) {
		return Date{}, errShortYear
	}
	return Date{}, errForm
}

// onlyReading reads a date in which some countries put the day first and others the month.
func onlyReading(year, first, second string) (Date, error) {
	dayFirst, err := dateOf(year, second, first)
	monthFirst, otherErr := dateOf(year, first, second)
	switch {
	case err != nil:
		return monthFirst, otherErr
	case otherErr != nil || dayFirst.Time.Equal(monthFirst.Time):
		return dayFirst, nil
	}
	const choice = "2006-01-02 for 2 January"
	return Date{}, fmt.Errorf("it is ambiguous; write %s, or %s", dayFirst.Time.Format(choice), monthFirst.Time.Format(choice))
}

// dateOf takes an empty day for a whole month.
func dateOf(year, month, day string) (Date, error) {
	precision := Day
	if day == "" {
		precision, day = Month, "1"
	}
	t := time.Date(number(year), monthOf(month), number(day), 0, 0, 0, 0, time.UTC)
	if t.Month() != monthOf(month) || t.Day() != number(day) {
		return Date{}, errNoSuchDay
	}
	return Date{t, precision}, nil
}

// monthOf reads a number or the start of an English name. It gives 0 for any other word.
func monthOf(text string) time.Month {
	for month := time.January; month <= time.December; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), text) {
			return month
		}
	}
	return time.Month(number(text))
}

// at adds a time to a day. The last three parts may be empty.
func (d Date) at(hour, minute, second, fraction, offset string) (Date, error) {
	precision := Instant
	switch offset {
	case "":
		precision, offset = Clock, "Z"
	case "z", "utc":
		offset = "Z"
	default:
		digits := strings.ReplaceAll(offset, ":", "") + "00"
		offset = digits[:3] + ":" + digits[3:5]
	}
	t, err := time.ParseInLocation(time.RFC3339, fmt.Sprintf("%sT%02d:%s:%02d%s%s",
		d.Time.Format(time.DateOnly), number(hour), minute, number(second), fraction, offset), time.UTC)
	if err != nil {
		return Date{}, errNoSuchHour
	}
	return Date{t, precision}, nil
}

// number gives 0 for what is none.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
