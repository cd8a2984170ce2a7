// Package keyimport holds a supplier's list against the store: it reads the list, tries its keys on the stored frames,
// and reports on an import. It stores nothing; app.ImportKeys does.
package keyimport

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/ingest"
	"amrftp/internal/keyfile"
	"amrftp/internal/points"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Verdict says what came of trying a key.
type Verdict string

// The verdicts.
const (
	Fits       Verdict = "fits"
	DoesNotFit Verdict = "does_not_fit"
	// Untried is for a meter of which no encrypted frame is stored.
	Untried Verdict = "untried"
)

var verdicts = [...]Verdict{ingest.Untried: Untried, ingest.DoesNotFit: DoesNotFit, ingest.Fits: Fits}

// Describe returns the verdict in words that follow "the key".
func (v Verdict) Describe() string {
	switch v {
	case Fits:
		return "fits"
	case DoesNotFit:
		return "does not fit"
	}
	return "cannot be tried yet"
}

// Key is what became of one key. It does not hold the key.
type Key struct {
	// Source and Row are the key's place in the file, as in keyfile.Entry.
	Source string    `json:"source,omitempty"`
	Row    int       `json:"row"`
	Meter  meters.ID `json:"meter"`
	// Index is 1 to 15 for one of a DevEUI's numbered keys.
	Index   int     `json:"index,omitempty"`
	New     bool    `json:"new"`
	Verdict Verdict `json:"verdict"`
}

// Result is what an import did, or with DryRun would do. Fit, DoNotFit and Untried add up to the number of Keys.
type Result struct {
	DryRun        bool `json:"dry_run"`
	New           int  `json:"new"`
	Fit           int  `json:"fit"`
	DoNotFit      int  `json:"do_not_fit"`
	Untried       int  `json:"untried"`
	Named         int  `json:"named"`
	PointsAdded   int  `json:"points_added"`
	PointsChanged int  `json:"points_changed"`
	// Keys are in the file's order.
	Keys []Key `json:"keys"`
	// Problems are the rows, or parts of rows, that were not taken.
	Problems []keyfile.Problem `json:"problems"`
	// Notes say which columns were left aside, and the like.
	Notes []string `json:"notes,omitempty"`
}

// Report puts together what came of a list, given what TryKeys and Labels returned for it and what the labels changed.
// It comes last, so that a long list's labels and results are not in memory together.
func Report(list *keyfile.List, trials []Trial, labelled points.Labelled, from []*keyfile.Entry, dryRun bool) Result {
	r := Result{
		DryRun: dryRun, Named: labelled.Named, PointsAdded: labelled.PointsAdded, PointsChanged: labelled.PointsChanged,
		Problems: append([]keyfile.Problem{}, list.Problems...), Notes: list.Notes,
	}
	for i, cause := range labelled.Refused {
		e := from[i]
		r.Problems = append(r.Problems, keyfile.Problem{Source: e.Source, Row: e.Row, Cause: fmt.Sprintf("meter %s: %s", e.ID, cause)})
	}
	slices.SortStableFunc(r.Problems, keyfile.Problem.Compare)
	r.Keys = make([]Key, 0, len(trials))
	for _, e := range list.Entries {
		if !e.Key.IsZero() {
			t := trials[len(r.Keys)]
			key := Key{Source: e.Source, Row: e.Row, Meter: e.ID, Index: e.Index, New: t.isNew, Verdict: verdicts[t.fit]}
			r.Keys = append(r.Keys, key)
			r.count(key)
		}
	}
	return r
}

// Trial is what came of trying one key.
type Trial struct {
	fit   ingest.Fit
	isNew bool
}

// TryKeys tries each entry's key. It also returns those that are not stored yet, in the order of their numbers, which
// the store's index likes.
func TryKeys(ctx context.Context, store *db.DB, entries []keyfile.Entry) ([]Trial, []keydb.MeterKey, error) {
	const atOnce = 20_000
	trials, keys := make([]Trial, 0, len(entries)), make([]keydb.MeterKey, 0, len(entries))
	for _, e := range entries {
		if !e.Key.IsZero() {
			keys = append(keys, keydb.MeterKey{Number: e.ID, Index: e.Index, Key: e.Key})
		}
	}
	fresh := keys[:0] // it never overtakes the loop
	fits, err := ingest.TryKeys(ctx, store, keys)
	if err != nil {
		return nil, nil, err
	}
	var stored map[meters.ID][]keydb.MeterKey
	for i, key := range keys {
		if i%atOnce == 0 {
			if stored, err = storedKeys(ctx, store, keys[i:min(i+atOnce, len(keys))]); err != nil {
				return nil, nil, err
			}
		}
		known := slices.ContainsFunc(stored[key.Number], func(k keydb.MeterKey) bool { return k.Index == key.Index && k.Key == key.Key })
		trials = append(trials, Trial{fits[i], !known})
		if key.Fitted = fits[i] == ingest.Fits; !known {
			fresh = append(fresh, key)
		}
	}
	slices.SortFunc(fresh, func(a, b keydb.MeterKey) int { return cmp.Compare(a.Number, b.Number) })
	return trials, fresh, nil
}

func storedKeys(ctx context.Context, store *db.DB, keys []keydb.MeterKey) (map[meters.ID][]keydb.MeterKey, error) {
	numbers := make([]meters.ID, len(keys))
	for i, key := range keys {
		numbers[i] = key.Number
	}
	return keydb.MeterKeys(ctx, store, numbers)
}

func (r *Result) count(key Key) {
	if key.New {
		r.New++
	}
	switch key.Verdict {
	case Fits:
		r.Fit++
	case DoesNotFit:
		r.DoNotFit++
	default:
		r.Untried++
	}
}

// Labels returns what the entries say beside their keys, and the entry that each label is from.
func Labels(entries []keyfile.Entry) (labels []points.Label, from []*keyfile.Entry) {
	numbered := make(map[meters.ID]bool) // a DevEUI has an entry for each of its keys
	for i := range entries {
		e := &entries[i]
		point := pointdb.PointDetails{Name: e.Point, Customer: e.Customer, Address: e.Address}
		if point != (pointdb.PointDetails{}) {
			point.Name = cmp.Or(e.Point, e.Name, string(e.ID))
		}
		if e.Name == "" && point.Name == "" || numbered[e.ID] {
			continue
		}
		if len(e.ID) == 2*len(meters.DevEUI{}) {
			numbered[e.ID] = true
		}
		if labels == nil {
			labels, from = make([]points.Label, 0, len(entries)-i), make([]*keyfile.Entry, 0, len(entries)-i)
		}
		labels, from = append(labels, points.Label{Number: e.ID, Manufacturer: e.Manufacturer, Name: e.Name, Point: point}), append(from, e)
	}
	return labels, from
}
