package gatewaycfg

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"
)

// Problem is one reason to refuse an input.
type Problem struct {
	Field   Field
	Message string // names the field and what is allowed; holds no secret
}

// Problems is an error that lists everything wrong with an input. Get at it
// with errors.As.
type Problems []Problem

// Error returns the messages, one a line.
func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.Message
	}
	return strings.Join(lines, "\n")
}

// For returns the messages to show beside one field.
func (ps Problems) For(field Field) []string {
	var messages []string
	for _, p := range ps {
		if p.Field == field {
			messages = append(messages, p.Message)
		}
	}
	return messages
}

func (ps *Problems) add(field Field, format string, args ...any) {
	*ps = append(*ps, Problem{field, fmt.Sprintf(format, args...)})
}

func (ps Problems) err() error {
	if len(ps) == 0 {
		return nil
	}
	return ps
}

// Validate returns nil, or [Problems] with all that is wrong. It refuses a
// config with which a gateway could never connect again: one without an APN,
// without either FTP address or login, or without a rule that sends. Any other
// parameter may be left out.
func (c *Config) Validate() error {
	var problems Problems
	c.checkParam(&versionParam, &problems)
	for i := range params {
		c.checkParam(&params[i], &problems)
	}

	_, filterProblems := c.readManufacturers()
	calendar, calendarProblems := c.readCalendar()
	problems = slices.Concat(problems, filterProblems, calendarProblems)
	if n := len(c.elements(FieldCalendar)); n > maxRules {
		problems.add(FieldCalendar, "Calendar (cal) has %d rules: the gateway takes at most %d", n, maxRules)
	}
	if len(calendarProblems) == 0 && calendar.perDay(Send) == 0 {
		problems.add(FieldCalendar, `Calendar (cal) never sends, so the gateway would never connect again: it needs a rule with tx="1" on at least one day`)
	}

	// What seems to be missing may only be misspelt.
	for _, s := range c.unknownNames() {
		if problems.For(s.meant) != nil {
			problems.add(s.meant, "%s", s)
		}
	}

	c.eachValue(func(v value) {
		switch {
		case v.field != FieldOther || v.label == commentLabel:
		case *v.text == Mask:
			problems.add(FieldOther, "%s is hidden, as in a redacted copy: use the original file", v.label)
		case strings.ContainsRune(*v.text, utf8.RuneError):
			problems.add(FieldOther, "%s has a character that was damaged by a wrong text encoding: type it again", v.label)
		}
	})
	return problems.err()
}

func (c *Config) checkParam(p *Param, problems *Problems) {
	found := c.attrs(p.Name)
	value := c.Get(p.Name)
	subject := fmt.Sprintf("%s (%s)", p.Label, p.Name)
	switch {
	case slices.ContainsFunc(found, func(a *etree.Attr) bool { return a.Value != value }):
		problems.add(p.Name, "%s is given %d times with different values: keep one", subject, len(found))
	case value == "" && p.Required:
		problems.add(p.Name, "%s is missing, so the gateway would never connect again: it must be %s", subject, p.Allowed())
	case value == Mask:
		problems.add(p.Name, "%s is hidden, as in a redacted copy: enter the real value", subject)
	case len(found) == 0 || p.accepts(value):
	case value == "":
		problems.add(p.Name, "%s is empty: it must be %s", subject, p.Allowed())
	case p.hides(value):
		problems.add(p.Name, "%s must be %s", subject, p.Allowed())
	default:
		problems.add(p.Name, "%s is %s: it must be %s", subject, quote(value), p.Allowed())
	}
}
