// Package arge turns buildings, flats and rows of consumption into what the ARGE consumption web service 1.1 gives to
// property managers. docs/arge.md states the rules.
package arge

import (
	"cmp"
	"unicode/utf8"

	"amrftp/internal/fold"
	"amrftp/internal/oneline"
	"amrftp/internal/refusal"
)

// Problem says why a building or a flat has no number. The values are in replies.
type Problem string

// The problems.
const (
	Unfit Problem = "name_does_not_fit"
	Taken Problem = "name_is_taken" // it is the number that was set for another
)

// Entry is a building or a flat with its number.
type Entry struct {
	Name string `json:"name"`
	// Number is "" if there is a Problem. It is the name unless it was Set.
	Number  string  `json:"number,omitempty"`
	Set     bool    `json:"set"`
	Problem Problem `json:"problem,omitempty"`
}

// Numbering gives numbers to all buildings, or to the flats of one. Like names, numbers that differ only in case or
// accents are the same.
type Numbering struct {
	kind    string
	longest int
	// set holds numbers by folded names, and taken holds the folded numbers.
	set   map[string]string
	taken map[string]bool
}

// Buildings takes the numbers that were set, by folded names.
func Buildings(set map[string]string) Numbering {
	return Numbering{kind: "building", longest: 9}.with(set)
}

// Flats is Buildings for the flats of one building.
func Flats(set map[string]string) Numbering { return Numbering{kind: "flat", longest: 4}.with(set) }

func (n Numbering) with(set map[string]string) Numbering {
	n.set, n.taken = set, make(map[string]bool, len(set))
	for _, number := range set {
		n.taken[fold.Text(number)] = true
	}
	return n
}

// fits leaves out "." and "..", which cannot be a part of an address.
func (n Numbering) fits(number string) bool {
	return utf8.RuneCountInString(number) <= n.longest && fold.Text(number) != "" && number != "." && number != ".."
}

// Of returns the entry of a name. A number that was set wins over a name that came later, so it never changes hands unasked.
func (n Numbering) Of(name string) Entry {
	switch folded := fold.Text(name); {
	case n.set[folded] != "":
		return Entry{Name: name, Number: n.set[folded], Set: true}
	case !n.fits(name):
		return Entry{Name: name, Problem: Unfit}
	case n.taken[folded]:
		return Entry{Name: name, Problem: Taken}
	}
	return Entry{Name: name, Number: name}
}

// Change sets the number of a flat, or with no flat that of the building. With no number, the name counts again.
type Change struct{ Flat, Number string }

// Field names the change in a form, and in a refusal.
func (c Change) Field() string { return fold.Text(c.Flat) + " number" }

// Check refuses the number that was set for a name if it does not fit, or if another of all the names would have it too.
func (n Numbering) Check(name string, all []string) error {
	number := n.set[fold.Text(name)]
	if number == "" {
		return nil
	}
	if _, err := oneline.Clean("number", number); err != nil || !n.fits(number) {
		return refusal.Errorf(refusal.ErrInvalid, "%.20q cannot be the number of a %s: give 1 to %d characters, such as digits", number, n.kind, n.longest)
	}
	for _, other := range all {
		e := n.Of(other)
		if e.Problem != Unfit && fold.Text(cmp.Or(e.Number, other)) == fold.Text(number) && fold.Text(other) != fold.Text(name) {
			return refusal.Errorf(refusal.ErrExists, "%s is already the number of the %s %q", number, n.kind, other)
		}
	}
	return nil
}
