// Package pointlist turns the rows of an operator's list of metering points into labels, and reports on an import.
// Package keyfile finds the rows and columns, and package points says what they change.
package pointlist

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"amrftp/internal/entries"
	"amrftp/internal/fold"
	"amrftp/internal/keyfile"
	"amrftp/internal/metername"
	"amrftp/internal/period"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/typeddate"
	"amrftp/meters"
)

// Rows are those of a list that can be read, with one for each meter.
type Rows struct {
	Labels []points.Label
	// From has the entry that each label is from.
	From     []*keyfile.Entry
	Problems []keyfile.Problem
}

// Read reads the entries of a list that was parsed with keyfile.Options.Points. A building is spelt as it is stored, or
// else as the list first has it.
func Read(list *keyfile.List, stored []pointdb.Building, zone *time.Location) Rows {
	rows, r := Rows{Problems: slices.Clone(list.Problems)}, reader{zone: zone, buildings: make(map[string]string)}
	for _, b := range stored {
		r.spelling(b.Name)
	}
	for _, e := range list.Entries {
		r.learn(e.Cells)
	}
	for i := range list.Entries {
		e := &list.Entries[i]
		listed, err := r.read(e.Cells)
		if err != nil {
			rows.Problems = append(rows.Problems, problemAt(e, err.Error()))
			continue
		}
		rows.Labels, rows.From = append(rows.Labels, points.Label{
			Number: e.ID, Manufacturer: e.Manufacturer, Name: e.Name,
			Point: pointdb.PointDetails{Name: e.Point, Customer: e.Customer, Address: e.Address}, Listed: &listed,
		}), append(rows.From, e)
	}
	rows.dropRepeats()
	return rows
}

func problemAt(e *keyfile.Entry, cause string) keyfile.Problem {
	return keyfile.Problem{Source: e.Source, Row: e.Row, Cause: fmt.Sprintf("meter %s: %s", e.ID, cause)}
}

// dropRepeats keeps the first of a meter's rows if they agree, and none if they do not.
func (r *Rows) dropRepeats() {
	identity := func(i int) meters.Identity {
		return meters.Identity{ID: r.From[i].ID, Manufacturer: r.From[i].Manufacturer}
	}
	firsts := make(map[meters.ID][]int, len(r.From))
	dropped, contradicted := make([]bool, len(r.From)), make([]bool, len(r.From))
	contradict := func(i, other int) {
		if !contradicted[i] {
			cause := keyfile.Place(r.From[other].Source, r.From[other].Row) + " says something else of this meter, so neither is taken"
			r.Problems, contradicted[i] = append(r.Problems, problemAt(r.From[i], cause)), true
		}
	}
	for i, e := range r.From {
		at := slices.IndexFunc(firsts[e.ID], func(first int) bool { return metername.MayBe(identity(first), identity(i)) })
		if at < 0 {
			firsts[e.ID] = append(firsts[e.ID], i)
			continue
		}
		first := firsts[e.ID][at]
		if dropped[i] = true; !agree(r.From[first], e) {
			contradict(first, i)
			contradict(i, first)
		}
	}
	kept := 0
	for i := range r.From {
		if !dropped[i] && !contradicted[i] {
			r.Labels[kept], r.From[kept] = r.Labels[i], r.From[i]
			kept++
		}
	}
	r.Labels, r.From = r.Labels[:kept], r.From[:kept]
}

func agree(a, b *keyfile.Entry) bool {
	return a.Name == b.Name && a.Point == b.Point && a.Customer == b.Customer && a.Address == b.Address &&
		(a.Cells == b.Cells || a.Cells != nil && b.Cells != nil && *a.Cells == *b.Cells)
}

// A reader reads cells by what all the rows show of how dates and numbers are written.
type reader struct {
	zone  *time.Location
	dates typeddate.Column
	marks entries.Marks
	// buildings has the spelling of each folded name.
	buildings map[string]string
}

func (r *reader) spelling(building string) string {
	folded := fold.Text(building)
	r.buildings[folded] = cmp.Or(r.buildings[folded], building)
	return r.buildings[folded]
}

// wholeNumber is a flat as a program writes it that took the column for numbers.
var wholeNumber = regexp.MustCompile(`^(\d+)\.0$`)

func (r *reader) learn(cells *keyfile.PointCells) {
	if cells == nil {
		return
	}
	r.dates.Learn(cells.Since)
	r.dates.Learn(cells.CustomerSince)
	r.marks.Learn(cells.FirstValue)
}

func (r *reader) read(cells *keyfile.PointCells) (l points.Listed, err error) {
	if cells == nil {
		return l, nil
	}
	l.Location = points.TypedLocation{Building: r.spelling(orNothing(cells.Building)), Flat: wholeNumber.ReplaceAllString(orNothing(cells.Flat), "$1")}
	if l.Location.Role, err = readRole(orNothing(cells.Role)); err != nil {
		return l, err
	}
	if l.Since, err = period.ParseTime(r.dates.Plain(orNothing(cells.Since), cells.DayFirst), r.zone); err != nil {
		return l, err
	}
	if l.CustomerSince, err = period.ParseTime(r.dates.Plain(orNothing(cells.CustomerSince), cells.DayFirst), r.zone); err != nil {
		return l, err
	}
	l.Since, l.CustomerSince = l.Since.Truncate(time.Second), l.CustomerSince.Truncate(time.Second)
	l.First, err = r.readValue(orNothing(cells.FirstValue))
	return l, err
}

// orNothing takes a dash for an empty cell.
func orNothing(cell string) string {
	if strings.Trim(cell, "-–—") == "" {
		return ""
	}
	return cell
}

func (r *reader) readValue(cell string) (*meters.Decimal, error) {
	if cell == "" {
		return nil, nil
	}
	if err := r.marks.Check(cell); err != nil {
		return nil, err
	}
	value, err := entries.ParseValue(cell)
	return &value, err
}

//nolint:misspell // not all English
var (
	mainWords = regexp.MustCompile(`^(?:(?:compteur )?(?:principal|general|collectif)|(?:main|master|bulk)(?: meter)?|haupt(?:wasser)?(?:za?e?hler)?|` +
		`yes|oui|ja|true|vrai|wahr|x|1)$`)
	subWords = regexp.MustCompile(`^(?:(?:compteur )?(?:divisionnaire|individuel)|sous[- ]?compteur|sub[- ]?(?:meter)?|flat|apartment|tenant|logement|` +
		`(?:unter|neben|wohnungs?)(?:za?e?hler)?|no|non|nein|false|faux|falsch|0)$`)
)

func readRole(cell string) (string, error) {
	switch word := fold.Text(cell); {
	case word == "":
		return "", nil
	case mainWords.MatchString(word):
		return points.RoleMain, nil
	case subWords.MatchString(word):
		return points.RoleSub, nil
	}
	return "", fmt.Errorf("%.60q is no role: write %s for a building's main meter, and %s or nothing for any other", cell, points.RoleMain, points.RoleSub)
}
