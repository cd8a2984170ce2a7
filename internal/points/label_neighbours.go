package points

import (
	"cmp"
	"fmt"
	"slices"

	"amrftp/internal/fold"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// A spot is a place as far as a label tells it. It joins a name, an address, a building and a flat.
type spot string

const (
	// unsaid stands for any value in a spot, and mainMeter for the flat of one. No name has such a character.
	unsaid    = "\x01"
	mainMeter = "\x02"
)

func spotOf(name, address, building, flat string) spot {
	return spot(name + "\n" + address + "\n" + building + "\n" + flat)
}

// spots returns where the points are that a label could mean.
func (l Label) spots() []spot {
	where := l.listed().Location
	name, address, building, flat := fold.Text(l.Point.Name), fold.Text(l.Point.Address), fold.Text(where.Building), fold.Text(where.Flat)
	switch {
	case !l.hasPoint():
		return nil
	case l.Listed == nil:
		return []spot{spotOf(name, address, unsaid, unsaid)}
	case building == "":
		return []spot{spotOf(fold.Text(l.nameForNewPoint()), cmp.Or(address, unsaid), unsaid, unsaid)}
	case name == "" && where.Role == RoleMain:
		return []spot{spotOf(unsaid, unsaid, building, mainMeter)}
	case name == "" && flat == "":
		return nil
	case name == "":
		return []spot{spotOf(unsaid, unsaid, building, flat), spotOf(flat, address, "", "")}
	case flat == "":
		return []spot{spotOf(name, unsaid, building, unsaid), spotOf(name, address, "", "")}
	}
	return []spot{spotOf(name, unsaid, building, flat), spotOf(name, unsaid, building, ""), spotOf(name, address, "", "")}
}

// spotsOfPoint returns all the ways in which a label could mean a point.
func spotsOfPoint(p pointdb.Point) []spot {
	name, address, building, flat := fold.Text(p.Name), fold.Text(p.Address), fold.Text(p.Location.Building.Name), fold.Text(p.Location.Flat)
	spots := []spot{spotOf(name, address, unsaid, unsaid), spotOf(name, unsaid, unsaid, unsaid)}
	if building == "" {
		return append(spots, spotOf(name, address, "", ""))
	}
	if p.Location.Main {
		flat = mainMeter
	}
	return append(spots, spotOf(name, unsaid, building, flat), spotOf(name, unsaid, building, unsaid), spotOf(unsaid, unsaid, building, flat))
}

// A rival is a point at a label's spot whose meter is not in the list. A new meter there may have replaced that one.
type rival struct {
	point pointdb.Point
	// claims counts the labels that could tell of its meter's successor.
	claims int
}

func (r *rival) medium() meters.Medium { return r.point.Latest().Meter.Identity.Medium }

func (r *rival) number() meters.ID { return r.point.Latest().Meter.Identity.ID }

// isAmong reports whether the rival is still as it was when the list was begun.
func (r *rival) isAmong(stored []pointdb.Point) bool {
	return slices.ContainsFunc(stored, func(p pointdb.Point) bool { return p.ID == r.point.ID && p.Revision == r.point.Revision })
}

// isReplacedBy reports whether a label leaves no doubt: it names the point, has a date, and is the only one that could.
func (r *rival) isReplacedBy(label Label) bool {
	return label.Point.Name != "" && r.claims == 1 && label.listed().Since.After(r.point.Latest().From)
}

func (r *rival) refusal(label Label) error {
	how := "record a swap, or add a second point by hand"
	if label.Listed != nil {
		how = "if this one replaced it, use point swap; if both count, list both, or give this one a point name of its own"
	}
	return fmt.Errorf("%s already has the meter %s: %s", Subject(r.point), r.point.Latest().Meter.Designation(), how)
}

// neighbours are the points, from before a list, that bear on its new meters. The zero value has none.
type neighbours struct {
	// at has two rivals of each medium at most, which is enough to know that there are several.
	at map[spot][]*rival
	// relet has one point of each flat whose tenant has changed.
	relet map[spot]pointdb.Point
}

func flatOf(l pointdb.Location) spot {
	return spotOf(unsaid, unsaid, fold.Text(l.Building.Name), fold.Text(l.Flat))
}

func findNeighbours(labels []Label, eachPoint func(take func(pointdb.Point)) error) (neighbours, error) {
	n := neighbours{at: make(map[spot][]*rival), relet: make(map[spot]pointdb.Point)}
	placed := make(map[meters.ID]bool, len(labels)) // it has every number in the list
	for _, label := range labels {
		placed[label.Number] = false
		for _, s := range label.spots() {
			n.at[s] = nil
		}
	}
	hasRivals := false
	err := eachPoint(func(p pointdb.Point) {
		if len(p.Former) > 0 && p.Location.Flat != "" {
			n.relet[flatOf(p.Location)] = p
		}
		number := p.Latest().Meter.Identity.ID
		if _, isListed := placed[number]; isListed {
			placed[number] = true
		} else if n.addRival(&rival{point: p}) {
			hasRivals = true
		}
	})
	if !hasRivals {
		n.at = nil
	}
	for _, label := range labels {
		for _, r := range n.rivals(label, "") {
			if !placed[label.Number] || label.listed().Since.After(r.point.Latest().From) {
				r.claims++
			}
		}
	}
	return n, err
}

func (n neighbours) addRival(r *rival) (added bool) {
	for _, s := range spotsOfPoint(r.point) {
		rivals, isWanted := n.at[s]
		alike := 0
		for _, other := range rivals {
			if other.medium() == r.medium() {
				alike++
			}
		}
		if isWanted && alike < 2 {
			n.at[s], added = append(rivals, r), true
		}
	}
	return added
}

// rivals returns those that are not known to measure another medium.
func (n neighbours) rivals(label Label, medium meters.Medium) (found []*rival) {
	if n.at == nil {
		return nil
	}
	for _, s := range label.spots() {
		for _, r := range n.at[s] {
			if medium == "" || r.medium() == "" || r.medium() == medium {
				found = append(found, r)
			}
		}
	}
	return found
}

// withFirstCustomer gives a point that has had no customer its first. If that is one of its flat's tenants, it gets all
// of them, so that a further meter does not give one tenant's use to another.
func (n neighbours) withFirstCustomer(p pointdb.Point, customer string) pointdb.Point {
	if p.Customer = customer; len(n.relet) == 0 {
		return p
	}
	other := n.relet[flatOf(p.Location)]
	if sameName(other.Customer, customer) || hasLeft(other, customer) {
		over := func(t pointdb.Tenancy) bool { return !t.Until.After(p.Placements[0].From) }
		if former := slices.DeleteFunc(slices.Clone(other.Former), over); len(former) > 0 {
			p.Customer, p.Former = other.Customer, former
		}
	}
	return p
}
