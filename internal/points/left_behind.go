package points

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/internal/fold"
	"amrftp/internal/plural"
	"amrftp/internal/store/pointdb"
)

// flatsNamed is how many flats Moves.LeftBehind tells of one by one.
const flatsNamed = 20

// Moves gathers a list's changes of tenant, to find the flats that it has changed only in part.
type Moves struct {
	// moved have got a new tenant. changed has every stored point that the list changes, as it leaves it.
	moved   []pointdb.Point
	changed map[int64]pointdb.Point
}

// Take notes what a label has changed.
func (m *Moves) Take(o *Outcome) {
	if o.Changes() {
		if m.changed == nil {
			m.changed = make(map[int64]pointdb.Point)
		}
		m.changed[o.Before.ID] = o.After
	}
	if len(o.After.Former) > len(o.Before.Former) && o.After.Location.Flat != "" {
		m.moved = append(m.moved, o.After)
	}
}

// Buildings returns the ids of those among all in which a tenant has changed.
func (m *Moves) Buildings(all []pointdb.Building) (ids []int64) {
	names := make(map[string]bool)
	for _, p := range m.moved {
		names[fold.Text(p.Location.Building.Name)] = true
	}
	for _, b := range all {
		if names[fold.Text(b.Name)] {
			ids = append(ids, b.ID)
		}
	}
	return ids
}

// LeftBehind names, in sentences, the points that have not gone to their flat's new tenant. Stored are those of the
// Buildings, from before or after the list was taken.
func (m *Moves) LeftBehind(stored []pointdb.Point, zone *time.Location) (notes []string) {
	flats := make(map[spot][]pointdb.Point)
	for _, p := range stored {
		if after, found := m.changed[p.ID]; found {
			p = after
		}
		flats[flatOf(p.Location)] = append(flats[flatOf(p.Location)], p)
	}
	for _, moved := range m.moved {
		at := latestTenantChange(moved)
		var left []string
		for _, p := range flats[flatOf(moved.Location)] {
			if last := p.Latest(); (last.To.IsZero() || last.To.After(at)) && !sameName(p.Customer, moved.Customer) {
				left = append(left, fmt.Sprintf("%s (meter %s) stays with %s", p.Name, last.Meter.Designation(), cmp.Or(p.Customer, "no customer")))
			}
		}
		if delete(flats, flatOf(moved.Location)); left != nil {
			notes = append(notes, fmt.Sprintf("%s has only a part of %s, %s from %s: %s.",
				moved.Customer, moved.Location.Building.Name, moved.Location.Flat, Day(at, zone), strings.Join(left, ", ")))
		}
	}
	if more := len(notes) - flatsNamed; more > 0 {
		notes = append(slices.Clip(notes[:flatsNamed]), "The same holds for "+plural.Count(more, "more flat")+".")
	}
	if notes != nil {
		notes = append(notes, `To change a whole flat, list all its meters, or use "amrftp tenant change" or Change tenant on the building's page.`)
	}
	return notes
}
