package points

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"amrftp/internal/metername"
	"amrftp/internal/oneline"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Label is what a supplier's list says of a meter beside its key. An empty text says nothing.
type Label struct {
	Number meters.ID
	// Manufacturer is 0 for any.
	Manufacturer meters.Manufacturer
	Name         string
	Point        pointdb.PointDetails
}

func (l Label) identity() meters.Identity {
	return meters.Identity{ID: l.Number, Manufacturer: l.Manufacturer}
}

// Labelled says what labels changed.
type Labelled struct {
	Named, PointsAdded, PointsChanged int
	// Refused says why a label's point was not taken, by the label's index.
	Refused map[int]string
}

// Labeller works out what a list's labels change, one part of the list after another. It never moves a meter or
// guesses at a swap, and the same labels change nothing a second time.
type Labeller struct {
	listed []meters.ID // sorted
	// lastPoint is the newest point that is older than the list.
	lastPoint int64
	// crowded keeps the rivals of places with several points. Loading those again for each part would take quadratic time.
	crowded map[string][]rival
	done    int // labels in earlier parts
}

// NewLabeller checks the names in a list. The id is that of the newest point so far.
func NewLabeller(labels []Label, lastPoint int64) (*Labeller, error) {
	l := &Labeller{listed: make([]meters.ID, len(labels)), lastPoint: lastPoint, crowded: make(map[string][]rival)}
	for i, label := range labels {
		if _, err := oneline.Clean("name", label.Name); err != nil {
			return nil, err
		}
		l.listed[i] = label.Number
	}
	slices.Sort(l.listed)
	return l, nil
}

// Stored is what the store knows of the numbers in a part of a list.
type Stored struct {
	Heard         map[meters.ID][]meterdb.Meter
	ExpectedNames map[meters.Identity]string
	Holders       []pointdb.Point
	// EachAt gives the points at some places, the oldest first. Which places matter shows only on the way.
	EachAt func(places []string, take func(pointdb.Point)) error
}

// Plan is what a part of a list changes.
type Plan struct {
	// Renamed has the new names of meters by their ids. Expected are meters that get their names once they are heard.
	Renamed  map[int64]string
	Expected []meterdb.Meter
	// Changed points differ in their details only.
	Added, Changed []pointdb.Point
	// Refused is as in Labelled.
	Refused map[int]string
}

// AddTo counts a plan that has been carried out.
func (p *Plan) AddTo(sum *Labelled) {
	sum.Named += len(p.Renamed) + len(p.Expected)
	sum.PointsAdded += len(p.Added)
	sum.PointsChanged += len(p.Changed)
	maps.Copy(sum.Refused, p.Refused)
}

// newcomer is a label whose meter has never been at a point.
type newcomer struct {
	label   int
	details pointdb.PointDetails
	place   string
	meter   meterdb.Meter
}

// Plan takes the next part of the list. It fails only if stored.EachAt does.
func (l *Labeller) Plan(part []Label, stored Stored) (*Plan, error) {
	plan := &Plan{Renamed: make(map[int64]string), Refused: make(map[int]string)}
	stays := staysByNumber(stored.Holders)
	var newcomers []newcomer
	for _, label := range part {
		index := l.done
		l.done++
		heard := slices.DeleteFunc(slices.Clone(stored.Heard[label.Number]), func(m meterdb.Meter) bool { return !metername.MayBe(label.identity(), m.Identity) })
		plan.name(label, heard, stored.ExpectedNames)
		if label.Point == (pointdb.PointDetails{}) {
			continue
		}
		meter := meterdb.Meter{Identity: label.identity()}
		if len(heard) == 1 {
			meter = heard[0]
		}
		switch details, err := cleanDetails(label.Point); {
		case err != nil:
			plan.Refused[index] = err.Error()
		case len(heard) > 1:
			plan.Refused[index] = "several meters with this number have been heard: give the manufacturer, or add the point by hand"
		default:
			if holder := lastHolder(meter, stays[label.Number]); holder != nil {
				plan.update(index, *holder, details, meter)
			} else {
				newcomers = append(newcomers, newcomer{index, details, pointdb.Place(details), meter})
			}
		}
	}
	rivals, err := l.rivals(newcomers, stored)
	if err != nil {
		return nil, err
	}
	for _, n := range newcomers {
		if i := slices.IndexFunc(rivals[n.place], n.mayReplace); i >= 0 {
			plan.Refused[n.label] = rivals[n.place][i].refusal
		} else {
			plan.Added = append(plan.Added, pointdb.Point{PointDetails: n.details, Placements: []pointdb.Placement{{Meter: n.meter}}})
		}
	}
	return plan, nil
}

func (p *Plan) name(label Label, heard []meterdb.Meter, expected map[meters.Identity]string) {
	name := strings.TrimSpace(label.Name)
	if name == "" {
		return
	}
	if len(heard) == 0 && expected[label.identity()] != name {
		p.Expected = append(p.Expected, meterdb.Meter{Identity: label.identity(), Name: name})
	}
	for _, m := range heard {
		if m.Name != name {
			p.Renamed[m.ID] = name
		}
	}
}

// update takes a label's customer and address for the point that its meter is at.
func (p *Plan) update(label int, point pointdb.Point, details pointdb.PointDetails, meter meterdb.Meter) {
	if pointdb.Place(pointdb.PointDetails{Name: point.Name}) != pointdb.Place(pointdb.PointDetails{Name: details.Name}) {
		p.Refused[label] = fmt.Sprintf("it belongs to %s, and was left there", Subject(point))
		return
	}
	before := point.PointDetails
	point.Customer, point.Address = cmp.Or(details.Customer, point.Customer), cmp.Or(details.Address, point.Address)
	// The list of a meter that has been taken out is out of date.
	if point.PointDetails != before && sameMeter(point.Latest().Meter, meter) {
		p.Changed = append(p.Changed, point)
	}
}

// stay is a placement with its point.
type stay struct {
	*pointdb.Placement
	point *pointdb.Point
}

func staysByNumber(points []pointdb.Point) map[meters.ID][]stay {
	stays := make(map[meters.ID][]stay, len(points))
	for i, point := range points {
		for j, p := range point.Placements {
			stays[p.Meter.Identity.ID] = append(stays[p.Meter.Identity.ID], stay{&point.Placements[j], &points[i]})
		}
	}
	return stays
}

// lastHolder returns the point at which a meter is or last was, or nil.
func lastHolder(meter meterdb.Meter, stays []stay) *pointdb.Point {
	var last stay
	for _, s := range stays {
		if sameMeter(s.Meter, meter) && (last.point == nil || !s.From.Before(last.From)) {
			last = s
		}
	}
	return last.point
}

// A rival is a point at a newcomer's place whose meter is not in the list.
type rival struct {
	medium  meters.Medium
	refusal string
}

// mayReplace reports whether the newcomer's meter could be the successor of a rival's.
func (n newcomer) mayReplace(r rival) bool {
	medium := n.meter.Identity.Medium
	return r.medium == "" || medium == "" || r.medium == medium
}

// rivals returns, by place, those that are older than the list. The first of each medium stands for the others.
func (l *Labeller) rivals(newcomers []newcomer, stored Stored) (map[string][]rival, error) {
	rivals := make(map[string][]rival)
	if l.lastPoint == 0 {
		return rivals, nil
	}
	var places []string
	for _, n := range newcomers {
		if known, isCrowded := l.crowded[n.place]; isCrowded {
			rivals[n.place] = known
		} else {
			places = append(places, n.place)
		}
	}
	counts := make(map[string]int)
	return rivals, stored.EachAt(places, func(p pointdb.Point) {
		place, held := pointdb.Place(p.PointDetails), p.Latest().Meter.Identity
		sameMedium := func(r rival) bool { return r.medium == held.Medium }
		_, isListed := slices.BinarySearch(l.listed, held.ID)
		if p.ID <= l.lastPoint && !isListed && !slices.ContainsFunc(rivals[place], sameMedium) {
			rivals[place] = append(rivals[place], rival{held.Medium, fmt.Sprintf(
				"%s already has the meter %s: record a swap, or add a second point by hand", Subject(p), p.Latest().Meter.Designation())})
		}
		if counts[place]++; counts[place] > 1 {
			l.crowded[place] = rivals[place]
		}
	})
}
