package db

import "strings"

// Conditions build a WHERE clause from the parts of a filter that are set.
type Conditions struct {
	parts []string
	// Args are in the order of the statement. Those that come before the clause are put in first.
	Args []any
}

// And adds a condition with its arguments.
func (c *Conditions) And(condition string, args ...any) {
	c.parts = append(c.parts, "("+condition+")")
	c.Args = append(c.Args, args...)
}

// Count returns how many conditions there are.
func (c *Conditions) Count() int { return len(c.parts) }

// Joined returns the conditions as one.
func (c *Conditions) Joined() string { return strings.Join(c.parts, " AND ") }

// Where returns the clause with a space before it, or nothing.
func (c *Conditions) Where() string {
	if len(c.parts) == 0 {
		return ""
	}
	return " WHERE " + c.Joined()
}

// With returns the clause's arguments followed by more, in a slice of its own.
func (c *Conditions) With(more ...any) []any {
	return append(append([]any(nil), c.Args...), more...)
}
