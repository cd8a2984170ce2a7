// Package duevalue decides which of a frame's values are due values: those that a meter stored at the turn of a day.
package duevalue

import (
	"slices"
	"time"

	"amrftp/meters"
)

// Value is the billing register as the meter stored it at the turn of a day.
type Value struct {
	// Clock is the meter's local time in Unix seconds, as if it were UTC.
	Clock    int64
	HasTime  bool
	Number   meters.Decimal
	Quantity meters.Quantity
	Unit     meters.Unit
}

// Among picks the billing values that have a date alone, or a time within an hour of midnight.
func Among(values []meters.Value) []Value {
	dues := make([]Value, 0, 16) // on the stack
	for i := range values {
		v := &values[i]
		if !v.Billing || v.At.IsZero() || v.At.HasTime && v.At.Hour != 0 && v.At.Hour != 23 {
			continue
		}
		if clock := v.At.In(time.UTC).Unix(); clock > 0 {
			dues = append(dues, Value{clock, v.At.HasTime, v.Number, v.Quantity, v.Unit})
		}
	}
	return append([]Value(nil), dues...)
}

// Past returns those whose dates had come when their frame was heard. If that is all of them, it returns dues itself.
func Past(dues []Value, heard time.Time) []Value {
	const day = 24 * 60 * 60 // no time zone is further ahead of UTC
	future := func(due Value) bool { return due.Clock > heard.Unix()+day }
	if !slices.ContainsFunc(dues, future) {
		return dues
	}
	return slices.DeleteFunc(slices.Clone(dues), future)
}
