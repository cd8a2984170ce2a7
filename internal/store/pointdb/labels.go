package pointdb

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/oneline"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// MeterLabel is what a supplier's list says of a meter beside its key. An empty text says nothing.
type MeterLabel struct {
	Number meters.ID
	// Manufacturer is 0 for any.
	Manufacturer meters.Manufacturer
	Name         string
	Point        PointDetails
}

func (l MeterLabel) identity() meters.Identity {
	return meters.Identity{ID: l.Number, Manufacturer: l.Manufacturer}
}

// Labelled says what labels changed.
type Labelled struct {
	Named, PointsAdded, PointsChanged int
	// Refused says why a label's point was not taken, by the label's index.
	Refused map[int]string
}

// LabelMeters names meters and puts them at metering points, also those that will first be heard later. It never
// moves a meter or guesses at a swap. Giving the same labels again changes nothing; neither does a dry run.
func LabelMeters(ctx context.Context, d *db.DB, labels []MeterLabel, dryRun bool) (Labelled, error) {
	const atOnce = 2000
	l := labeller{
		dryRun: dryRun, listed: make([]meters.ID, len(labels)), crowded: make(map[string][]rival),
		result: Labelled{Refused: make(map[int]string)},
	}
	for i, label := range labels {
		l.listed[i] = label.Number
	}
	slices.Sort(l.listed)
	var err error
	if l.lastPoint, err = counterdb.LastPoint.Read(ctx, d); err != nil {
		return l.result, err
	}
	if dryRun {
		for part := range slices.Chunk(labels, atOnce) {
			if err := l.step(ctx, d, part); err != nil {
				return l.result, err
			}
		}
		return l.result, nil
	}
	err = d.WriteInSteps(ctx, db.Parts(labels, atOnce, func(ctx context.Context, tx db.Tx, part []MeterLabel) error { return l.step(ctx, tx, part) }))
	r := l.result
	if err != nil || r.Named+r.PointsAdded+r.PointsChanged == 0 {
		return r, err
	}
	return r, d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		auditdb.Record(ctx, tx, "import meter list", "", fmt.Sprintf("%d named, %d points added, %d changed", r.Named, r.PointsAdded, r.PointsChanged))
		return nil
	})
}

type labeller struct {
	dryRun bool
	listed []meters.ID // sorted
	// lastPoint is the newest point that is older than the list.
	lastPoint int64
	// crowded keeps the rivals of places with several points. Loading those again at each step would take quadratic time.
	crowded map[string][]rival
	done    int // labels in earlier steps
	result  Labelled
}

func (l *labeller) step(ctx context.Context, d db.Reader, labels []MeterLabel) error {
	numbers := make([]string, len(labels))
	for i, label := range labels {
		numbers[i] = string(label.Number)
	}
	byNumber, err := meterdb.ByNumber(ctx, d, numbers)
	if err != nil {
		return err
	}
	heard := make([][]meterdb.Meter, len(labels))
	for i, label := range labels {
		heard[i] = slices.DeleteFunc(slices.Clone(byNumber[label.Number]), func(m meterdb.Meter) bool { return !meterdb.MayBe(label.identity(), m.Identity) })
	}
	if err := l.name(ctx, d, labels, numbers, heard); err != nil {
		return err
	}
	err = l.place(ctx, d, labels, numbers, heard)
	l.done += len(labels)
	return err
}

func (l *labeller) name(ctx context.Context, d db.Reader, labels []MeterLabel, numbers []string, heard [][]meterdb.Meter) error {
	expected, err := meterdb.ExpectedNames(ctx, d, numbers)
	if err != nil {
		return err
	}
	later := db.Bulk{Table: "expected_names", Columns: "number, manufacturer, name", Conflict: db.Replacing("number, manufacturer", "name")}
	renamed := make(map[int64]string)
	for i, label := range labels {
		name, err := oneline.Clean("name", label.Name)
		if err != nil {
			return err
		}
		if name == "" {
			continue
		}
		if len(heard[i]) == 0 && expected[label.identity()] != name {
			l.result.Named++
			later.Add(string(label.Number), int64(label.Manufacturer), name)
		}
		for _, m := range heard[i] {
			if m.Name != name {
				renamed[m.ID] = name
			}
		}
	}
	if l.result.Named += len(renamed); l.dryRun {
		return nil
	}
	tx := d.(db.Tx)
	for _, id := range slices.Sorted(maps.Keys(renamed)) {
		tx.Exec("UPDATE meters SET name = ? WHERE id = ?", renamed[id], id)
	}
	return later.Insert(ctx, tx)
}

// wish is a label's point.
type wish struct {
	label int
	PointDetails
	meter meterdb.Meter
	// at is the point at which the meter is or last was, or 0.
	at int64
}

func (l *labeller) wishes(labels []MeterLabel, heard [][]meterdb.Meter, placed map[meters.ID][]Placement) (wishes []wish) {
	for i, label := range labels {
		if label.Point == (PointDetails{}) {
			continue
		}
		w := wish{label: l.done + i, meter: meterdb.Meter{Identity: label.identity()}}
		var err error
		if w.PointDetails, err = label.Point.clean(); err != nil {
			l.result.Refused[w.label] = err.Error()
			continue
		}
		if len(heard[i]) > 1 {
			l.result.Refused[w.label] = "several meters with this number have been heard: give the manufacturer, or add the point by hand"
			continue
		}
		if len(heard[i]) == 1 {
			w.meter = heard[i][0]
		}
		for _, p := range placed[label.Number] {
			if sameMeter(p.Meter, w.meter) {
				w.at = p.point
			}
		}
		wishes = append(wishes, w)
	}
	return wishes
}

func (l *labeller) place(ctx context.Context, d db.Reader, labels []MeterLabel, numbers []string, heard [][]meterdb.Meter) error {
	placed, err := PlacementsByNumber(ctx, d, numbers)
	if err != nil {
		return err
	}
	wishes := l.wishes(labels, heard, placed)
	byID, err := currentPoints(ctx, d, wishes)
	if err != nil {
		return err
	}
	rivals, err := l.rivals(ctx, d, wishes)
	if err != nil {
		return err
	}
	var added []Point
	for _, w := range wishes {
		if w.at != 0 {
			if err := l.update(ctx, d, byID[w.at], w); err != nil {
				return err
			}
			continue
		}
		if i := slices.IndexFunc(rivals[w.place()], w.mayReplace); i >= 0 {
			l.result.Refused[w.label] = rivals[w.place()][i].refusal
			continue
		}
		added = append(added, Point{PointDetails: w.PointDetails, Placements: []Placement{{Meter: w.meter}}})
	}
	if l.result.PointsAdded += len(added); l.dryRun {
		return nil
	}
	return insertPoints(ctx, d.(db.Tx), added)
}

// A rival is a point at a wish's place whose meter is not in the list.
type rival struct {
	medium  meters.Medium
	refusal string
}

// mayReplace reports whether the wish's meter could be the successor of a rival's.
func (w wish) mayReplace(r rival) bool {
	wished := w.meter.Identity.Medium
	return r.medium == "" || wished == "" || r.medium == wished
}

// currentPoints returns the points at which the wishes' meters are.
func currentPoints(ctx context.Context, d db.Reader, wishes []wish) (map[int64]Point, error) {
	var ids []int64
	for _, w := range wishes {
		if w.at != 0 {
			ids = append(ids, w.at)
		}
	}
	var c db.Conditions
	c.And("id "+db.InList, ids)
	byID := make(map[int64]Point, len(ids))
	return byID, eachPoint(ctx, d, c, math.MaxInt32, func(p Point) { byID[p.ID] = p })
}

// rivals returns, by place, those that are older than the list. The first of each medium stands for the others.
func (l *labeller) rivals(ctx context.Context, d db.Reader, wishes []wish) (map[string][]rival, error) {
	rivals := make(map[string][]rival)
	var places []string
	for _, w := range wishes {
		if w.at != 0 || l.lastPoint == 0 {
			continue
		}
		if known, isCrowded := l.crowded[w.place()]; isCrowded {
			rivals[w.place()] = known
		} else {
			places = append(places, w.place())
		}
	}
	var c db.Conditions
	c.And("place "+db.InList, places)
	counts := make(map[string]int)
	return rivals, eachPoint(ctx, d, c, math.MaxInt32, func(p Point) {
		place, held := p.place(), p.Latest().Meter.Identity
		sameMedium := func(r rival) bool { return r.medium == held.Medium }
		_, isListed := slices.BinarySearch(l.listed, held.ID)
		if p.ID <= l.lastPoint && !isListed && !slices.ContainsFunc(rivals[place], sameMedium) {
			rivals[place] = append(rivals[place], rival{held.Medium, fmt.Sprintf(
				"%s already has the meter %s: record a swap, or add a second point by hand", p.subject(), p.Latest().Meter.Designation())})
		}
		if counts[place]++; counts[place] > 1 {
			l.crowded[place] = rivals[place]
		}
	})
}

// update takes a wish's customer and address for the point that its meter is at.
func (l *labeller) update(ctx context.Context, d db.Reader, p Point, w wish) error {
	if (PointDetails{Name: p.Name}).place() != (PointDetails{Name: w.Name}).place() {
		l.result.Refused[w.label] = fmt.Sprintf("it belongs to %s, and was left there", p.subject())
		return nil
	}
	before := p.PointDetails
	p.Customer, p.Address = cmp.Or(w.Customer, p.Customer), cmp.Or(w.Address, p.Address)
	// The list of a meter that has been taken out is out of date.
	if p.PointDetails == before || !sameMeter(p.Latest().Meter, w.meter) {
		return nil
	}
	if l.result.PointsChanged++; l.dryRun {
		return nil
	}
	updateDetails(d.(db.Tx), p)
	return nil
}
