package gatewaycfg

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

// ChangeKind tells how a field differs.
type ChangeKind string

// The kinds of change.
const (
	Added   ChangeKind = "added"
	Removed ChangeKind = "removed"
	Changed ChangeKind = "changed"
)

// Change is one difference between two configs.
type Change struct {
	Field    Field
	Label    string
	Kind     ChangeKind
	Old, New string // for people: choices with their label, the calendar in words
	Secret   bool   // Old and New are hidden by Changes.Masked and String
}

// String describes the change in one line, with no secret.
func (c Change) String() string {
	switch {
	case c.Secret:
		return fmt.Sprintf("%s: %s", c.Label, c.Kind)
	case c.Kind == Added:
		return fmt.Sprintf("%s: set to %q", c.Label, c.New)
	case c.Kind == Removed:
		return fmt.Sprintf("%s: %q removed", c.Label, c.Old)
	}
	return fmt.Sprintf("%s: %q becomes %q", c.Label, c.Old, c.New)
}

// Changes is the difference between two configs.
type Changes []Change

// Masked returns a copy with [Mask] in place of each secret that is not empty.
func (cs Changes) Masked() Changes {
	masked := slices.Clone(cs)
	for i, c := range masked {
		if c.Secret && c.Old != "" {
			masked[i].Old = Mask
		}
		if c.Secret && c.New != "" {
			masked[i].New = Mask
		}
	}
	return masked
}

// Shareable returns the changed fields that [Config.Apply] will copy to other
// gateways: all but credentials and [FieldOther].
func (cs Changes) Shareable() []Field {
	var fields []Field
	for _, c := range cs {
		if shareable(c.Field) {
			fields = append(fields, c.Field)
		}
	}
	return fields
}

func shareable(field Field) bool {
	if p := findParam(field); p != nil {
		return !p.Credential && field != FieldVersion
	}
	return field == FieldCalendar || field == FieldManufacturers
}

// Diff lists what differs, secrets in clear: the parameters in the order of
// [Params], then the filter, the calendar and [FieldOther]. It ignores the
// version, order and spelling. With a nil previous, everything is added.
func Diff(previous, next *Config) Changes {
	if previous == nil {
		previous = &Config{doc: etree.NewDocumentWithRoot(etree.NewElement("config"))}
	}
	var changes Changes
	note := func(c Change, had, has bool) {
		switch {
		case has && !had:
			c.Kind = Added
		case had && !has:
			c.Kind = Removed
		case c.Old != c.New:
			c.Kind = Changed
		default:
			return
		}
		changes = append(changes, c)
	}

	for _, p := range params {
		before, had := previous.lookup(p.Name)
		after, has := next.lookup(p.Name)
		note(Change{Field: p.Name, Label: p.Label, Old: p.display(before), New: p.display(after),
			Secret: p.hides(before) || p.hides(after)}, had, has)
	}
	before, after := previous.describeFilter(), next.describeFilter()
	note(Change{Field: FieldManufacturers, Label: "Manufacturer filter", Old: before, New: after}, before != "", after != "")
	before, after = previous.describeCalendar(), next.describeCalendar()
	note(Change{Field: FieldCalendar, Label: "Calendar", Old: before, New: after}, before != "", after != "")

	oldOthers, newOthers := previous.others(), next.others()
	labels := slices.AppendSeq(slices.Collect(maps.Keys(oldOthers)), maps.Keys(newOthers))
	slices.Sort(labels)
	for _, label := range slices.Compact(labels) {
		before, after := oldOthers[label], newOthers[label]
		note(Change{Field: FieldOther, Label: label, Old: strings.Join(before, "\n"), New: strings.Join(after, "\n"),
			Secret: true}, before != nil, after != nil)
	}
	return changes
}

// others returns the values that we do not know, by where they are.
func (c *Config) others() map[string][]string {
	found := map[string][]string{}
	c.eachValue(func(v value) {
		if v.field == FieldOther {
			found[v.label] = append(found[v.label], *v.text)
		}
	})
	return found
}

func (c *Config) describeCalendar() string {
	calendar, problems := c.readCalendar()
	switch {
	case problems != nil:
		return problems.Error()
	case calendar == nil:
		return ""
	}
	return calendar.String()
}

func (c *Config) describeFilter() string {
	makers, problems := c.readManufacturers()
	return cmp.Or(problems.Error(), strings.Join(makerNames(makers), ", "))
}

// Apply carries one edit over to another gateway. It returns a copy of c in
// which the given fields are as in edited, and all else is still c's own. The
// fields are parameters, [FieldCalendar] and [FieldManufacturers], chosen by
// hand or by [Changes.Shareable]. Naming a credential is an error. Validate and
// assess the result for each gateway.
func (c *Config) Apply(edited *Config, fields ...Field) (*Config, error) {
	result := c.Clone()
	var problems Problems
	for _, field := range fields {
		switch {
		case !shareable(field):
			problems.add(field, "%s cannot be copied to other gateways: each keeps its own credentials, keys and version, and what is not a parameter", quote(string(field)))
		case field == FieldCalendar:
			calendar, faults := edited.readCalendar()
			problems = append(problems, faults...)
			result.SetCalendar(calendar)
		case field == FieldManufacturers:
			makers, faults := edited.readManufacturers()
			problems = append(problems, faults...)
			result.SetManufacturers(makers)
		default:
			p := findParam(field)
			edited.checkParam(p, &problems)
			if value, present := edited.lookup(field); present {
				result.put(p, value)
			} else {
				result.remove(p)
			}
		}
	}
	if problems != nil {
		return nil, problems
	}
	return result, nil
}
