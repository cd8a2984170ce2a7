package gatewaycfg

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// ParseCalendar reads a calendar in words, such as "listen daily at 10:00, send on the 1st and 15th", or as
// [Calendar.String] gives it. Hours are UTC. Without an hour of its own, it sends at the first at which it listens.
func ParseCalendar(words string) (Calendar, error) {
	var r calendarReader
	words = strings.NewReplacer("never sends", "", "never wakes", "").Replace(strings.ToLower(words))
	for word := range strings.FieldsFuncSeq(words, func(c rune) bool { return strings.ContainsRune(" ,;().", c) }) {
		if err := r.read(word); err != nil {
			return nil, err
		}
	}
	if err := r.endRules(); err != nil {
		return nil, err
	}
	return r.rules.Grid().Calendar()
}

type calendarReader struct {
	rules Calendar
	// The rules being read. verb is empty before the first.
	verb        string
	days, hours []int
	ranging     bool
}

var (
	dayWord  = regexp.MustCompile(`^([1-9]|[12]\d|3[01])(?:st|nd|rd|th)$`)
	hourWord = regexp.MustCompile(`^([01]?\d|2[0-3]):00$`)
)

func (r *calendarReader) read(word string) (err error) {
	day, hour := dayWord.FindStringSubmatch(word), hourWord.FindStringSubmatch(word)
	switch verb := strings.TrimSuffix(word, "s"); {
	case verb == "listen" || verb == "send":
		if r.days != nil || r.hours != nil { // else it is "listens and sends"
			err = r.endRules()
		} else if r.verb == "send" {
			verb = r.verb
		}
		r.verb = verb
	case r.verb == "":
		return errors.New(`a calendar in words begins with "listen" or "send"`)
	case word == "daily" || word == "day" || day != nil:
		if r.days != nil && r.hours != nil {
			err = r.endRules()
		}
		if day == nil {
			r.days = span(1, daysInMask)
			return err
		}
		return errors.Join(err, r.add(&r.days, day[1]))
	case word == "hourly" || word == "hour":
		r.hours = span(0, hoursPerDay-1)
	case hour != nil:
		return r.add(&r.hours, hour[1])
	case word == "to":
		r.ranging = true
	case !slices.Contains([]string{"and", "on", "the", "at", "every", "utc"}, word):
		return fmt.Errorf(`%q means nothing in a calendar: days are "daily" or 1st to 31st, and hours 00:00 to 23:00`, word)
	}
	return err
}

// add puts a number on a list, or after "to" all up to it.
func (r *calendarReader) add(list *[]int, digits string) error {
	last, _ := strconv.Atoi(digits)
	first := last
	if r.ranging {
		if len(*list) == 0 || (*list)[len(*list)-1] >= last {
			return errors.New(`"to" in a calendar leads from a day or an hour to a later one`)
		}
		first, r.ranging = (*list)[len(*list)-1]+1, false
	}
	*list = append(*list, span(first, last)...)
	return nil
}

func span(first, last int) (all []int) {
	for n := first; n <= last; n++ {
		all = append(all, n)
	}
	return all
}

func (r *calendarReader) endRules() error {
	if r.verb == "" {
		return nil
	}
	if r.hours == nil && r.verb == "send" && len(r.rules) > 0 {
		r.hours = []int{r.rules[0].Hour}
	}
	if r.hours == nil || r.ranging {
		return fmt.Errorf(`say when to %s, such as "daily at 10:00"`, r.verb)
	}
	days := EveryDay
	if r.days != nil {
		days = 0
	}
	for _, day := range r.days {
		days |= 1 << (day - 1)
	}
	for _, hour := range r.hours {
		r.rules = append(r.rules, Rule{days, hour, r.verb == "send"})
	}
	r.days, r.hours = nil, nil
	return nil
}
