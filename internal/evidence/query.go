// Package evidence says where a billed value comes from: a telegram, or a person.
package evidence

import (
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/store/meterdb"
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
