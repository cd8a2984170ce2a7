package pointlist

import (
	"fmt"
	"slices"
	"time"

	"amrftp/internal/keyfile"
	"amrftp/internal/plural"
	"amrftp/internal/points"
	"amrftp/meters"
)

// Action says what a row does. The differences tell the rest, such as a change of tenant beside a swap.
type Action string

// The actions.
const (
	Add          Action = "add"
	Update       Action = "update"
	ChangeTenant Action = "change_tenant"
	Swap         Action = "swap"
)

// Describe returns the action in words.
func (a Action) Describe() string {
	return map[Action]string{Add: "new point", Update: "update", ChangeTenant: "change of tenant", Swap: "meter swap"}[a]
}

// Change is what one row changes.
type Change struct {
	// Source and Row are its place in the file, as in keyfile.Entry.
	Source string    `json:"source,omitempty"`
	Row    int       `json:"row"`
	Meter  meters.ID `json:"meter"`
	Action Action    `json:"action"`
	// PointID is 0 for a point that a dry run would add, and if only the meter's name changes.
	PointID     int64               `json:"point_id,omitempty"`
	Point       string              `json:"point,omitempty"`
	Differences []points.Difference `json:"differences"`
}

// Place names the change's row.
func (c Change) Place() string { return keyfile.Place(c.Source, c.Row) }

// Result is what an import did, or with DryRun would do. The counts are of rows.
type Result struct {
	DryRun    bool `json:"dry_run"`
	Added     int  `json:"added"`
	Changed   int  `json:"changed"`
	Unchanged int  `json:"unchanged"`
	// Changes are in the file's order.
	Changes []Change `json:"changes"`
	// Problems are the rows that were not taken. Outdated are those that tell of a former meter or customer.
	Problems []keyfile.Problem `json:"problems"`
	Outdated []keyfile.Problem `json:"outdated"`
	// Notes say which columns were left aside, and the like.
	Notes []string `json:"notes,omitempty"`
}

// NewResult is that of a list before any of its rows is taken.
func NewResult(list *keyfile.List, rows Rows, dryRun bool) Result {
	return Result{DryRun: dryRun, Changes: []Change{}, Problems: append([]keyfile.Problem{}, rows.Problems...), Outdated: []keyfile.Problem{}, Notes: list.Notes}
}

// Take adds the outcome of an entry's label.
func (r *Result) Take(e *keyfile.Entry, o *points.Outcome, zone *time.Location) {
	if o.Refusal != "" {
		r.Problems = append(r.Problems, problemAt(e, o.Refusal))
		return
	}
	if o.Outdated != "" {
		r.Outdated = append(r.Outdated, problemAt(e, o.Outdated))
	}
	c := Change{e.Source, e.Row, e.ID, actionOf(o), o.After.ID, o.After.Name, points.Differences(o.Before, o.After, zone)}
	for _, m := range o.Renamed {
		c.Differences = append(c.Differences, points.Difference{Field: string(keyfile.RoleName), Old: m.Name, New: o.Name})
	}
	switch {
	case c.Differences == nil:
		r.Unchanged++
		return
	case c.Action == Add:
		r.Added++
	default:
		r.Changed++
	}
	r.Changes = append(r.Changes, c)
}

func actionOf(o *points.Outcome) Action {
	switch {
	case o.Adds():
		return Add
	case len(o.After.Placements) > len(o.Before.Placements):
		return Swap
	case len(o.After.Former) > len(o.Before.Former):
		return ChangeTenant
	}
	return Update
}

// Finish puts the problems in the file's order.
func (r *Result) Finish() { slices.SortStableFunc(r.Problems, keyfile.Problem.Compare) }

// Summary counts the rows in words.
func (r *Result) Summary() string {
	return fmt.Sprintf("%s added, %d changed, %d unchanged, %s", plural.Count(r.Added, "point"), r.Changed, r.Unchanged, plural.Count(len(r.Problems), "problem"))
}

// Additions returns the changes that add a point.
func (r *Result) Additions() []Change {
	return slices.DeleteFunc(slices.Clone(r.Changes), func(c Change) bool { return c.Action != Add })
}

// Updates returns the other changes. They are the ones that need a look.
func (r *Result) Updates() []Change {
	return slices.DeleteFunc(slices.Clone(r.Changes), func(c Change) bool { return c.Action == Add })
}
