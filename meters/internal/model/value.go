// Package model is the vocabulary that all layers and meter families share:
// identities, values, alarms and states. Package meters publishes its types.
package model

import (
	"fmt"
	"slices"
	"strings"
)

// Kind says which field of a Value holds it.
type Kind uint8

// The kinds of value.
const (
	Number Kind = iota
	Text
	Time
	// Absent holds the place of a record without a value, so that nothing else
	// is taken for it. Reading.DropAbsent removes it before a caller sees it.
	Absent
)

// Function says how a value was taken. It is empty for a plain reading.
type Function string

// The functions of EN 13757-3.
const (
	Maximum     Function = "maximum"
	Minimum     Function = "minimum"
	DuringError Function = "error"
)

// Value is one thing that a meter reports.
type Value struct {
	Quantity Quantity
	Unit     Unit
	Kind     Kind
	Number   Decimal
	Text     string
	Time     Clock

	At         Clock // when the value held, if not at the time of sending
	Storage    uint64
	Tariff     uint32
	Subunit    uint16
	Function   Function
	Qualifiers []Qualifier
	Billing    bool // the billing register, now or at At
}

// String returns the bare value, without its unit.
func (v Value) String() string {
	switch v.Kind {
	case Text:
		return v.Text
	case Time:
		return v.Time.String()
	}
	return v.Number.String()
}

// Notes says in words what sets v apart from the plain present value of its quantity,
// such as "maximum, storage 1, phase l1". The words are for people, and may change.
func (v Value) Notes() string {
	var notes []string
	if v.Function != "" {
		notes = append(notes, string(v.Function))
	}
	for _, place := range []struct {
		name   string
		number uint64
	}{{"storage", v.Storage}, {"tariff", uint64(v.Tariff)}, {"subunit", uint64(v.Subunit)}} {
		if place.number != 0 {
			notes = append(notes, fmt.Sprint(place.name, " ", place.number))
		}
	}
	for _, q := range v.Qualifiers {
		notes = append(notes, strings.ReplaceAll(string(q), "_", " "))
	}
	return strings.Join(notes, ", ")
}

// Has reports whether v carries a qualifier.
func Has(v *Value, q Qualifier) bool { return slices.Contains(v.Qualifiers, q) }
