package billing

import (
	"cmp"
	"slices"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// ListedValue is a reading, a due value or a reading by eye, before any rule has judged it.
type ListedValue struct {
	Value
	Unit        meters.Unit
	SuspectTime bool
	// Entry is the reading by eye itself, or the rejection of another value. Its ID is 0 if there is none.
	Entry entrydb.Entry
}

// Rejected reports whether a person keeps the value out of billing.
func (v ListedValue) Rejected() bool { return v.Entry.ID != 0 && v.Origin != Manual }

// Rejection returns the entry that would reject a reading or a due value.
func (v ListedValue) Rejection(meter meterdb.Meter) entrydb.Entry {
	e := entrydb.Entry{Kind: entrydb.RejectedReading, Meter: meterdb.RefTo(meter), At: v.At, Value: v.Number, Unit: v.Unit}
	if v.Origin == DueDate {
		e.Kind, e.At = entrydb.RejectedDue, v.Dated.In(time.UTC)
	}
	return e
}

// ListValues returns a meter's values within a period, in the order of time. A due value stands at its midnight, which
// can be two days from its date. The entries are those of the meter's number.
func ListValues(meter meterdb.Meter, register readingdb.Register, entries []entrydb.Entry, within period.Period, zone *time.Location) (values []ListedValue) {
	entries = newHistory(meter, entries, nil).entries
	t := &timeline{medium: meter.Identity.Medium}
	add := func(s sample, v readingdb.RegisterValue, rejects func(entrydb.Entry, time.Time, meters.Decimal) bool) {
		listed := ListedValue{Value: s.value(), Unit: s.unit, SuspectTime: v.SuspectTime}
		if i := slices.IndexFunc(entries, func(e entrydb.Entry) bool { return rejects(e, time.Unix(v.At, 0), v.Number) }); i >= 0 {
			listed.Entry = entries[i]
		}
		values, t.samples = append(values, listed), append(t.samples, s)
	}
	for _, r := range register.Readings {
		add(readingOf(r), r, Rejects)
	}
	for _, d := range register.Dues {
		add(dueOf(d, zone).sample, d, RejectsDue)
	}
	if register.Latest.At != 0 { // for the unit, if the period has nothing from the radio
		t.samples = append(t.samples, readingOf(register.Latest))
	}
	slices.SortFunc(t.samples, inOrder)
	for _, e := range entries {
		if e.Kind == entrydb.Manual {
			unit := cmp.Or(e.Unit, t.unitOfManual(e.At.Unix(), entries))
			values = append(values, ListedValue{Value: Value{Number: e.Value, Origin: Manual, At: e.At}, Unit: unit, Entry: e})
		}
	}
	first, end := period.Unix(within)
	values = slices.DeleteFunc(values, func(v ListedValue) bool { return v.At.Unix() < first || v.At.Unix() >= end })
	slices.SortFunc(values, func(a, b ListedValue) int {
		return cmp.Or(a.At.Compare(b.At), cmp.Compare(a.Origin, b.Origin), a.Number.Cmp(b.Number), a.Dated.In(time.UTC).Compare(b.Dated.In(time.UTC)))
	})
	return values
}
