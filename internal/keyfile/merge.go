package keyfile

import (
	"cmp"
	"fmt"
	"slices"

	"amrftp/meters"
)

// textRoles names the fields that texts returns.
var textRoles = [...]Role{RoleName, RolePoint, RoleCustomer, RoleAddress}

func (e *Entry) texts() [len(textRoles)]*string {
	return [...]*string{&e.Name, &e.Point, &e.Customer, &e.Address}
}

// A slot is the place for one key. Two manufacturers may use the same id.
type slot struct {
	id    meters.ID
	maker meters.Manufacturer
	index int
}

func (e *Entry) slot() slot { return slot{e.ID, e.Manufacturer, e.Index} }

// mergeRepeats leaves one entry for each slot, and none for a slot that was given different keys.
func (l *List) mergeRepeats() {
	first := make(map[slot]int, len(l.Entries))
	repeats := map[int][]int{} // from a slot's first entry to its others
	for i := range l.Entries {
		if head, seen := first[l.Entries[i].slot()]; seen {
			repeats[head] = append(repeats[head], i)
		} else {
			first[l.Entries[i].slot()] = i
		}
	}
	// An entry without a manufacturer may mean any meter with its id.
	for i := range l.Entries {
		e := &l.Entries[i]
		if e.Manufacturer == 0 || first[e.slot()] != i {
			continue
		}
		if head, seen := first[slot{e.ID, 0, e.Index}]; seen {
			repeats[head] = append(append(repeats[head], i), repeats[i]...)
			delete(repeats, i)
		}
	}
	dropped := make([]bool, len(l.Entries))
	for head, group := range repeats {
		group = append(group, head)
		slices.SortFunc(group, func(a, b int) int {
			return cmp.Or(cmp.Compare(l.Entries[a].Manufacturer, l.Entries[b].Manufacturer), cmp.Compare(a, b))
		})
		l.mergeGroup(group, dropped)
	}
	kept := l.Entries[:0]
	for i, e := range l.Entries {
		if !dropped[i] {
			kept = append(kept, e)
		}
	}
	l.Entries = kept
	slices.SortStableFunc(l.Problems, Problem.Compare)
}

// mergeGroup folds the entries of one id, sorted by manufacturer, into the first of each manufacturer. If their keys
// differ it reports them all.
func (l *List) mergeGroup(group []int, dropped []bool) {
	if a, b, found := l.conflict(group); found {
		for _, i := range group {
			e, other := &l.Entries[i], a
			if e.Key.IsZero() {
				continue
			}
			if e.Key == a.Key {
				other = b
			}
			dropped[i] = true
			l.reportEntry(e, "%s gives this meter a different key, so neither is taken", Place(other.Source, other.Row))
		}
		return
	}
	head := &l.Entries[group[0]]
	for _, i := range group[1:] {
		e := &l.Entries[i]
		if e.Manufacturer != 0 && head.Manufacturer != 0 && e.Manufacturer != head.Manufacturer {
			head = e
			continue
		}
		dropped[i] = true
		head.Manufacturer, head.Key = cmp.Or(head.Manufacturer, e.Manufacturer), cmp.Or(head.Key, e.Key)
		for field, text := range e.texts() {
			if kept := head.texts()[field]; *kept == "" {
				*kept = *text
			} else if *text != "" && *text != *kept {
				l.reportEntry(e, "%s gives this meter another %s, which is kept", Place(head.Source, head.Row), textRoles[field])
			}
		}
	}
}

// conflict finds two entries with different keys.
func (l *List) conflict(group []int) (a, b *Entry, found bool) {
	for _, i := range group {
		switch e := &l.Entries[i]; {
		case e.Key.IsZero():
		case a == nil:
			a = e
		case e.Key != a.Key:
			return a, e, true
		}
	}
	return nil, nil, false
}

func (l *List) reportEntry(e *Entry, format string, args ...any) {
	l.Problems = append(l.Problems, Problem{Source: e.Source, Row: e.Row, Cause: subject(*e) + fmt.Sprintf(format, args...)})
}
