package entries

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/typeddate"
	"amrftp/meters"
)

// Rejection names a false value in the words of a person.
type Rejection struct {
	// Meter is a name as for meterdb.Find.
	Meter string
	// Time is that of a reading as an export or a page shows it, or the date of a due value.
	Time string
	// Value and Origin are needed only if the time fits several values.
	Value  string
	Origin billing.Origin
	Note   string
}

// Sought is a Rejection that has been read.
type Sought struct {
	typed typeddate.Date
	text  string
	// span is how much time the text covers: a day, a minute or a second.
	span   time.Duration
	value  *meters.Decimal
	origin billing.Origin
	zone   *time.Location
}

var (
	// frenchDate is how the preset fr begins a time. Elsewhere such a date is refused if it can be read both ways.
	frenchDate = regexp.MustCompile(`^(\d\d)/(0\d|1[0-2])/(\d{4})`)
	seconds    = regexp.MustCompile(`(?:^|[^+\d:-])\d\d?:\d\d:\d\d`)
	zoneName   = regexp.MustCompile(`\d ([A-Z]{3,5})$`)
)

// Parse reads a rejection's time and value.
func (r Rejection) Parse(zone *time.Location) (s Sought, err error) {
	s = Sought{text: strings.TrimSpace(r.Time), origin: r.Origin, zone: zone}
	if r.Origin != "" && r.Origin != billing.Reading && r.Origin != billing.DueDate {
		return s, refusal.Field("origin", "what can be rejected is a %s or a %s", billing.Reading, billing.DueDate)
	}
	if s.typed, err = parseShownTime(s.text, zone); err != nil {
		return s, refusal.Field("time", "invalid time %.60q: %v", s.text, err)
	}
	switch {
	case s.typed.Precision == typeddate.Month:
		return s, refusal.Field("time", "%.60q is a whole month: give the time of a reading, or the date of a due value", s.text)
	case s.typed.Precision == typeddate.Day:
		s.span = 24 * time.Hour
	case seconds.MatchString(s.text):
		s.span = time.Second
	default:
		s.span = time.Minute
	}
	if text := strings.TrimSpace(r.Value); text != "" {
		// Unlike a reading by eye, a false value can be negative, or of any size.
		value, err := meters.ParseDecimal(strings.Replace(strings.Join(strings.Fields(text), ""), ",", ".", 1))
		if err != nil {
			return s, refusal.Field("value", "invalid value %.60q: write it as 1234.567 or 1234,567", text)
		}
		s.value = &value
	}
	return s, nil
}

// parseShownTime also reads the forms in which only amrftp writes a time: the French one, and one with the site's zone after it.
func parseShownTime(text string, zone *time.Location) (typeddate.Date, error) {
	text = frenchDate.ReplaceAllString(text, "$3-$2-$1")
	named := zoneName.FindStringSubmatch(text)
	if named == nil || named[1] == "UTC" {
		return typeddate.Parse(text)
	}
	typed, err := typeddate.Parse(strings.TrimSuffix(text, named[1]))
	if err != nil || typed.Precision != typeddate.Clock {
		return typed, err
	}
	for _, near := range [...]time.Duration{-24 * time.Hour, 24 * time.Hour} {
		if name, offset := typed.Time.Add(near).In(zone).Zone(); name == named[1] {
			return typeddate.Date{Time: typed.Time.Add(-time.Duration(offset) * time.Second), Precision: typeddate.Instant}, nil
		}
	}
	return typeddate.Parse(text)
}

// Around returns the period whose values Pick needs.
func (s Sought) Around() period.Period {
	return period.Widened(period.Period{From: s.typed.Time, To: s.typed.Time}, 32*24*time.Hour)
}

// Pick returns the one value that is meant, or refuses with the nearest ones.
func (s Sought) Pick(meter meterdb.Meter, values []billing.ListedValue) (billing.ListedValue, error) {
	values = slices.DeleteFunc(slices.Clone(values), func(v billing.ListedValue) bool { return v.Origin == billing.Manual })
	for _, fits := range s.meanings() {
		var found []billing.ListedValue
		for _, v := range values {
			if fits(v) && (s.value == nil || v.Number.Cmp(*s.value) == 0) && cmp.Or(s.origin, v.Origin) == v.Origin {
				found = append(found, v)
			}
		}
		if len(found) == 0 {
			continue
		}
		// One rejection also covers the repeats of its value.
		if e := found[0].Rejection(meter); !slices.ContainsFunc(found, func(v billing.ListedValue) bool {
			return v.Number.Cmp(e.Value) != 0 || !billing.Rejects(e, v.At, v.Number) && !billing.RejectsDue(e, v.Dated.In(time.UTC), v.Number)
		}) {
			return found[0], nil
		}
		return billing.ListedValue{}, refusal.Field("time", "%s fits %d values of meter %s; give the exact time or the value of one: %s",
			s.text, len(found), meter.Designation(), s.nearest(found))
	}
	missing := "meter " + meter.Designation() + " has no such reading or due value at " + s.text
	if len(values) > 0 {
		missing += "; the nearest are " + s.nearest(values)
	}
	return billing.ListedValue{}, refusal.InField("time", refusal.Errorf(refusal.ErrNotFound, "%s", missing))
}

// meanings returns the ways in which the time can fit a value, the likeliest first.
func (s Sought) meanings() []func(billing.ListedValue) bool {
	covers := func(t time.Time) bool {
		since := t.Sub(s.typed.Time.Truncate(time.Second))
		return since >= 0 && since < s.span
	}
	heldAt := func(origin billing.Origin, zone *time.Location) func(billing.ListedValue) bool {
		return func(v billing.ListedValue) bool { return v.Origin == origin && covers(s.asTyped(v.At, zone)) }
	}
	dated := func(v billing.ListedValue) bool { return v.Origin == billing.DueDate && covers(v.Dated.In(time.UTC)) }
	reading, midnight := heldAt(billing.Reading, s.zone), heldAt(billing.DueDate, s.zone)
	switch s.typed.Precision {
	case typeddate.Day:
		return []func(billing.ListedValue) bool{dated, reading, midnight}
	case typeddate.Clock: // the last is a time of the standard preset, without its Z
		return []func(billing.ListedValue) bool{reading, dated, midnight, heldAt(billing.Reading, time.UTC)}
	}
	return []func(billing.ListedValue) bool{reading, midnight}
}

// asTyped makes an instant comparable with the typed time, which without an offset only holds the figures of a clock.
func (s Sought) asTyped(at time.Time, zone *time.Location) time.Time {
	if s.typed.Precision == typeddate.Instant {
		return at
	}
	_, offset := at.In(zone).Zone()
	return at.Add(time.Duration(offset) * time.Second)
}

// nearest names the few values nearest to the time, each in a form that finds it.
func (s Sought) nearest(values []billing.ListedValue) string {
	const most = 4
	distance := func(v billing.ListedValue) time.Duration { return s.asTyped(v.At, s.zone).Sub(s.typed.Time).Abs() }
	slices.SortStableFunc(values, func(a, b billing.ListedValue) int { return cmp.Compare(distance(a), distance(b)) })
	values = values[:min(len(values), most)]
	slices.SortStableFunc(values, func(a, b billing.ListedValue) int { return a.At.Compare(b.At) })
	names := make([]string, len(values))
	for i, v := range values {
		if names[i] = v.At.In(s.zone).Format(time.RFC3339) + " ("; v.Origin == billing.DueDate {
			names[i] = v.Dated.String() + " (due value, "
		}
		names[i] += billing.Amount(v.Number, v.Unit) + ")"
	}
	return strings.Join(names, ", ")
}
