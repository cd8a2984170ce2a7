// Package evidence says where a billed value comes from: a telegram, or a person.
package evidence

import (
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/typeddate"
	"amrftp/meters"
)

// Query names a value as the export of consumption does: by its meter, and by the origin, time and value of a row's
// start or end.
type Query struct {
	Meter, Origin string
	// At is the time at which the value held, or for a due value the meter's own date.
	At    string
	Value string
}

// QueryOf names one of a meter's values.
func QueryOf(m meterdb.Meter, v billing.Value) Query {
	q := Query{Meter: m.Designation(), Origin: string(v.Origin), At: v.At.UTC().Format(time.RFC3339), Value: v.Number.String()}
	if m.ID != 0 && m.Identity.Medium != "" {
		q.Meter += "/" + string(m.Identity.Medium)
	}
	if v.Origin == billing.DueDate {
		q.At = v.Dated.String()
	}
	return q
}

// parse reads all but the meter. A time without an offset is in the given zone.
func (q Query) parse(zone *time.Location) (v billing.Value, err error) {
	switch v.Origin = billing.Origin(q.Origin); v.Origin {
	case billing.Reading, billing.DueDate, billing.Manual, billing.Recorded:
	default:
		return v, refusal.Field("origin", "give the value's origin as the export has it: reading, due_date, manual or recorded")
	}
	if v.Number, err = meters.ParseDecimal(strings.Replace(strings.TrimSpace(q.Value), ",", ".", 1)); err != nil {
		return v, refusal.Field("value", "give the value as the export has it, such as 12.345")
	}
	typed, err := typeddate.Parse(q.At)
	if err != nil || typed.Precision == typeddate.Month {
		return v, refusal.Field("at", "give the value's time as the export has it, such as 2026-01-31T22:10:05Z, or a due value's date")
	}
	if v.Origin != billing.DueDate {
		v.At, err = period.ParseTime(q.At, zone)
		return v, refusal.InField("at", err)
	}
	t := typed.Time
	v.At, v.Dated = t, meters.Clock{
		Year: uint16(t.Year()), Month: uint8(t.Month()), Day: uint8(t.Day()),
		Hour: uint8(t.Hour()), Minute: uint8(t.Minute()), Second: uint8(t.Second()), HasTime: typed.Precision > typeddate.Day,
	}
	return v, nil
}
