package meterdb

import (
	"amrftp/internal/metername"
	"amrftp/meters"
)

// Ref is the meter that something was entered or billed for. That may have been heard only since, or its frames may
// have gone to a meter of the same number whose maker or medium is read better.
type Ref struct {
	Number       meters.ID
	Manufacturer meters.Manufacturer
	// ID is 0 if the meter had not been heard.
	ID int64
	// Gone is set if nothing is left of the meter with that id.
	Gone bool
}

// RefColumns are those of a Ref, from a table that has the first three, as r.
const RefColumns = "r.number, r.manufacturer, r.meter_id, r.meter_id <> 0 AND NOT EXISTS (SELECT 1 FROM meter_status WHERE meter_id = r.meter_id)"

// RefFields are what to scan RefColumns into.
func RefFields(r *Ref) []any { return []any{&r.Number, &r.Manufacturer, &r.ID, &r.Gone} }

// RefTo returns a reference to a meter, heard or not.
func RefTo(m Meter) Ref {
	return Ref{Number: m.Identity.ID, Manufacturer: m.Identity.Manufacturer, ID: m.ID}
}

// Means reports whether the reference is to the given meter.
func (r Ref) Means(m Meter) bool {
	switch {
	case r.Gone:
		return r.Number == m.Identity.ID
	case r.ID != 0:
		return r.ID == m.ID
	}
	return metername.MayBe(meters.Identity{ID: r.Number, Manufacturer: r.Manufacturer}, m.Identity)
}

// Meter returns as much of the meter as the reference knows.
func (r Ref) Meter() Meter {
	return Meter{ID: r.ID, Identity: meters.Identity{ID: r.Number, Manufacturer: r.Manufacturer}}
}
