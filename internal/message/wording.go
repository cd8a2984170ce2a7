package message

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/plural"
	"amrftp/meters"
)

// A catalogue holds the English of one subject's codes.
type catalogue map[Code]forms

// forms are the wordings of a code, with {{.Name}} where an argument goes. One is for a count of 1, and may be left out.
// The names of the forms and the placeholders are those of go-i18n.
type forms struct{ One, Other string }

var catalogues = []catalogue{uploads, looks, logs, webhooks, devices, rollouts, alerts, outages, periods, reports}

func english(code Code) (forms, bool) {
	for _, c := range catalogues {
		if f, ok := c[code]; ok {
			return f, true
		}
	}
	return forms{}, false
}

// String words the message in English with times in UTC, for JSON, mail and the command line.
func (m Message) String() string { return reader{time.UTC, "2006-01-02 at 15:04 UTC"}.word(m) }

// In words the message for a page, whose times are all in the site's zone and do not name it.
func (m Message) In(zone *time.Location) string { return reader{zone, "2 Jan 2006 at 15:04"}.word(m) }

// A reader is all that the wording depends on, apart from the message.
type reader struct {
	zone         *time.Location
	momentLayout string
}

func (r reader) word(m Message) string {
	var b strings.Builder
	var separator string
	for _, p := range m.parts() {
		statement, ok := r.fill(p)
		if !ok {
			statement = r.spellOut(p)
		}
		b.WriteString(separator + statement)
		separator = "; "
		if f, _ := english(p.code); strings.HasSuffix(f.Other, ".") {
			separator = " "
		}
	}
	return b.String()
}

// fill fails if the code is unknown, or if its wording needs an argument that was not stored.
func (r reader) fill(p part) (string, bool) {
	if p.isVerbatim() {
		return p.args[0].value, true
	}
	f, known := english(p.code)
	rest := f.Other
	if f.One != "" && slices.ContainsFunc(p.args, func(a argument) bool { return a.kind == kindCount && a.value == "1" }) {
		rest = f.One
	}
	var b strings.Builder
	for {
		before, placeholder, found := strings.Cut(rest, "{{.")
		b.WriteString(before)
		if !found {
			return b.String(), known
		}
		var name string
		name, rest, _ = strings.Cut(placeholder, "}}")
		i := slices.IndexFunc(p.args, func(a argument) bool { return a.name == name })
		if i < 0 {
			return "", false
		}
		value := r.show(p.args[i])
		if p.args[i].kind == kindNested && strings.HasPrefix(rest, ".") {
			value = strings.TrimSuffix(value, ".")
		}
		b.WriteString(value)
	}
}

// spellOut shows what another release stored: "upload.too_late (Days: 3)".
func (r reader) spellOut(p part) string {
	if len(p.args) == 0 {
		return string(p.code)
	}
	values := make([]string, len(p.args))
	for i, a := range p.args {
		values[i] = a.name + ": " + r.show(a)
	}
	return string(p.code) + " (" + strings.Join(values, ", ") + ")"
}

// show falls back on the stored value, which is also the English of texts, numbers and dates.
func (r reader) show(a argument) string {
	switch a.kind {
	case kindMoment:
		if t, err := time.Parse(time.RFC3339, a.value); err == nil {
			return t.In(r.zone).Format(r.momentLayout)
		}
	case kindMonth:
		if t, err := time.Parse(monthLayout, a.value); err == nil {
			return t.Format("January 2006")
		}
	case kindDuration:
		if seconds, err := strconv.ParseInt(a.value, 10, 64); err == nil {
			return inLargestUnit(seconds)
		}
	case kindAlarm:
		return meters.Alarm(a.value).Describe()
	case kindNested:
		return r.word(Message{a.value})
	case kindText, kindCount, kindNumber, kindDate:
	}
	return a.value
}

func inLargestUnit(seconds int64) string {
	for _, unit := range []struct {
		name    string
		seconds int64
	}{{"day", 86400}, {"hour", 3600}, {"minute", 60}} {
		if seconds != 0 && seconds%unit.seconds == 0 {
			return plural.Count(seconds/unit.seconds, unit.name)
		}
	}
	return plural.Count(seconds, "second")
}
