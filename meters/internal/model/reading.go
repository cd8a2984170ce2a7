package model

import "slices"

// Reading collects what one frame says of one meter. Its buffers serve frame after frame.
type Reading struct {
	Meter  Identity
	Values []Value
	Alarms []Alarm
	Detail string // what could not be read, or why there is nothing to read
	// Partial says that the meter has records that this frame does not show, so a sum would be unsound.
	Partial bool
	// Unbilled says that no value may be taken for the billing register.
	Unbilled bool

	qualifiers []Qualifier // backs the Qualifiers of all values
}

// Reset empties the reading.
func (r *Reading) Reset() {
	*r = Reading{Values: r.Values[:0], Alarms: r.Alarms[:0], qualifiers: r.qualifiers[:0]}
}

// Add appends a value and returns it. The pointer is good until the next value is added.
func (r *Reading) Add(quantity Quantity, unit Unit) *Value {
	r.Values = append(r.Values, Value{})
	v := &r.Values[len(r.Values)-1]
	v.Quantity, v.Unit = quantity, unit
	return v
}

// Qualify adds a qualifier to v. Values that shared v's qualifiers are not affected.
func (r *Reading) Qualify(v *Value, q Qualifier) {
	start := len(r.qualifiers)
	r.qualifiers = append(append(r.qualifiers, v.Qualifiers...), q)
	v.Qualifiers = slices.Clip(r.qualifiers[start:])
}

// Raise adds an alarm, once.
func (r *Reading) Raise(a Alarm) {
	if !slices.Contains(r.Alarms, a) {
		r.Alarms = append(r.Alarms, a)
	}
}

// Remark adds to the Detail.
func (r *Reading) Remark(words string) {
	if r.Detail != "" {
		words = r.Detail + "; " + words
	}
	r.Detail = words
}

// Clock returns the meter's own date and time of sending, if it gives one.
func (r *Reading) Clock() Clock {
	var date Clock
	for i := range r.Values {
		v := &r.Values[i]
		if v.Kind != Time || v.Storage != 0 || v.Tariff != 0 || v.Subunit != 0 || v.Function != "" || len(v.Qualifiers) > 0 {
			continue
		}
		if v.Quantity == DateTime {
			return v.Time
		}
		if v.Quantity == Date && date.IsZero() {
			date = v.Time
		}
	}
	return date
}

// DropAbsent removes the values of kind Absent. It returns the new index of the value at index keep, or -1 for -1.
func (r *Reading) DropAbsent(keep int) int {
	n, kept := 0, -1
	for i := range r.Values {
		if r.Values[i].Kind == Absent {
			continue
		}
		if i == keep {
			kept = n
		}
		if n != i {
			r.Values[n] = r.Values[i]
		}
		n++
	}
	r.Values = r.Values[:n]
	return kept
}
