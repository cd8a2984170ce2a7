// Package entries has the rules for what people say of a meter's values: readings by eye, lists of them, and which value
// a rejection means. What billing makes of these is in package billing.
package entries

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/metername"
	"amrftp/internal/oneline"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Reading is what someone read off a meter's face.
type Reading struct {
	// Meter is a name as for meterdb.FindAll. The meter must have been heard, or be at a point.
	Meter string
	At    time.Time
	Value meters.Decimal
	// Unit is "" for that of the meter's other values.
	Unit meters.Unit
	Note string
}

// TypedReading is a Reading as a person typed it.
type TypedReading struct{ Meter, Date, Value, Unit, Note string }

// Parse reads a reading. A date without a time means the start of that day in the site's zone. The error joins a
// refusal for each of the fields "meter", "date", "value" and "unit" that is missing or cannot be read.
func (t TypedReading) Parse(zone *time.Location) (Reading, error) {
	r := Reading{Meter: strings.TrimSpace(t.Meter), Note: t.Note}
	var badMeter, badDate, badValue error
	if r.Meter == "" {
		badMeter = refusal.Field("meter", "a reading needs the meter that it was read off")
	}
	if r.At, badDate = period.ParseTime(t.Date, zone); badDate == nil && r.At.IsZero() {
		badDate = refusal.Errorf(refusal.ErrInvalid, "a reading needs the date on which it was taken")
	}
	r.Value, badValue = ParseValue(t.Value)
	u, badUnit := parseUnit(t.Unit)
	r.Unit, r.Value.Exponent = u.stored, r.Value.Exponent+u.exponent
	return r, errors.Join(badMeter, refusal.InField("date", badDate), refusal.InField("value", badValue), refusal.InField("unit", badUnit))
}

// groupedValue has both marks, so that it is plain which one parts the thousands.
var groupedValue = regexp.MustCompile(`^(?:(\d{1,3}(?:\.\d{3})+),(\d+)|(\d{1,3}(?:,\d{3})+)\.(\d+))$`)

// ParseValue reads what a meter shows. It takes a point or a comma for the decimal mark, as a meter's face has one or the other.
func ParseValue(text string) (meters.Decimal, error) {
	const finest = -9
	digits := strings.Join(strings.Fields(text), "")
	if digits == "" {
		return meters.Decimal{}, refusal.Errorf(refusal.ErrInvalid, "a reading needs the value that the meter showed")
	}
	if match := groupedValue.FindStringSubmatch(digits); match != nil {
		digits = strings.NewReplacer(".", "", ",", "").Replace(match[1]+match[3]) + "." + match[2] + match[4]
	}
	number, err := meters.ParseDecimal(strings.NewReplacer(",", ".", "'", "", "’", "").Replace(digits))
	if err != nil || number.Coefficient < 0 || number.Exponent < finest || number.Cmp(meters.Decimal{Coefficient: 1, Exponent: 15}) > 0 {
		return meters.Decimal{}, refusal.Errorf(refusal.ErrInvalid,
			"invalid reading %.60q: write it as 1234.567 or 1234,567, without a unit or a mark between thousands", strings.TrimSpace(text))
	}
	return number, nil
}

// faceUnit is a unit on a meter's face, which is a power of ten of one that is stored.
type faceUnit struct {
	name     string
	stored   meters.Unit
	exponent int8
}

var faceUnits = []faceUnit{
	{"m3", "m3", 0}, {"l", "m3", -3}, {"kWh", "kWh", 0}, {"MWh", "kWh", 3}, {"Wh", "kWh", -3}, {"GJ", "GJ", 0}, {"MJ", "GJ", -3}, {"hca", "hca", 0},
	{"kg", "kg", 0}, {"t", "kg", 3},
}

// Units returns the units in which a reading may be given.
func Units() (names []string) {
	for _, u := range faceUnits {
		names = append(names, u.name)
	}
	return names
}

func parseUnit(text string) (faceUnit, error) {
	text = strings.ReplaceAll(strings.TrimSpace(text), "³", "3")
	if i := slices.IndexFunc(faceUnits, func(u faceUnit) bool { return strings.EqualFold(u.name, text) }); i >= 0 {
		return faceUnits[i], nil
	}
	if text == "" {
		return faceUnit{}, nil
	}
	return faceUnit{}, refusal.Errorf(refusal.ErrInvalid, "%.20q is not a unit: choose one of %s", text, strings.Join(Units(), ", "))
}

// MeterMeant returns the meter that a name means: one that was heard, or else one that waits at a point. Any other
// number is more likely a slip than a meter. The placements are those of the name's number.
func MeterMeant(name string, heard []meterdb.Meter, placements []pointdb.Placement) (meterdb.Meter, error) {
	if len(heard) > 0 {
		return meterdb.Only(heard)
	}
	named, err := metername.Unheard(name)
	if err != nil {
		return meterdb.Meter{}, err
	}
	var waiting []meterdb.Meter
	for _, p := range placements {
		if p.Meter.ID == 0 && metername.MayBe(named, p.Meter.Identity) && !slices.Contains(waiting, p.Meter) {
			waiting = append(waiting, p.Meter)
		}
	}
	switch len(waiting) {
	case 0:
		return meterdb.Meter{}, refusal.Errorf(refusal.ErrNotFound,
			"no meter %s has been heard or is at a metering point: check the number, or add its point first", metername.Quote(name))
	case 1:
		return waiting[0], nil
	}
	return meterdb.Meter{}, refusal.Errorf(refusal.ErrInvalid, "several meters have the number %s: write %s or %s",
		named.ID, waiting[0].Designation(), waiting[1].Designation())
}

// New returns the entry for a reading of a meter.
func New(r Reading, meter meterdb.Meter, now time.Time, zone *time.Location) (entrydb.Entry, error) {
	e := entrydb.Entry{Kind: entrydb.Manual, Meter: meterdb.RefTo(meter), At: r.At.Truncate(time.Second), Value: r.Value, Unit: r.Unit}
	var err error
	switch e.Note, err = oneline.Clean("note", r.Note); {
	case r.At.Sub(now) > 24*time.Hour:
		return e, refusal.Field("date", "a reading cannot have been taken on %s, which lies in the future", billing.DayOrMinute(r.At, zone))
	case r.At.Year() < 1971:
		return e, refusal.Field("date", "check the year of the date %s", billing.DayOrMinute(r.At, zone))
	case r.Value.Coefficient < 0:
		return e, refusal.Field("value", "a meter's reading cannot be negative")
	}
	return e, refusal.InField("note", err)
}

// Standing returns the reading by eye that a meter has for the time of a new one. The others are those of its number.
func Standing(e entrydb.Entry, meter meterdb.Meter, others []entrydb.Entry) (entrydb.Entry, bool) {
	for _, other := range others {
		if other.Kind == entrydb.Manual && other.At.Equal(e.At) && other.Meter.Means(meter) {
			return other, true
		}
	}
	return entrydb.Entry{}, false
}

// Repeats reports whether a reading says what a standing one does.
func Repeats(e, standing entrydb.Entry) bool {
	return e.Value.Cmp(standing.Value) == 0 && cmp.Or(e.Unit, standing.Unit) == standing.Unit
}

// ErrSecondReading marks the refusal of another value for a time that has a reading by eye. It is a refusal.ErrConflict.
var ErrSecondReading = refusal.Errorf(refusal.ErrConflict, "there is another reading for that time")

// RefuseSecond words an ErrSecondReading.
func RefuseSecond(standing entrydb.Entry, zone *time.Location) error {
	return refusal.InField("value", refusal.Errorf(ErrSecondReading, "meter %s has the reading %s already, entered by %s: replace it, or give a time of day",
		standing.Meter.Meter().Designation(), Describe(standing, zone), standing.EnteredBy))
}

// Describe writes an entry's value and time, for messages and the audit trail.
func Describe(e entrydb.Entry, zone *time.Location) string {
	return billing.Amount(e.Value, e.Unit) + " of " + When(e, zone)
}

// When writes the time of an entry's value. A due value's is the meter's own clock.
func When(e entrydb.Entry, zone *time.Location) string {
	switch e.Kind {
	case entrydb.RejectedReading:
		return e.At.In(zone).Format(time.DateTime)
	case entrydb.RejectedDue:
		zone = time.UTC
	}
	return billing.DayOrMinute(e.At, zone)
}

// ValueNoun says what kind of value an entry is about.
func ValueNoun(e entrydb.Entry) string {
	if e.Kind == entrydb.RejectedDue {
		return "due value"
	}
	return "reading"
}
