package points

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/internal/fold"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// admit finds a place for a meter that is at no point: a new point, or the one whose meter the list says it replaces.
func (l *Labeller) admit(label Label, meter meterdb.Meter, holders map[meters.ID][]pointdb.Point) (before, after pointdb.Point, err error) {
	listed := label.listed()
	swap := Swap{At: listed.Since, Meter: string(label.Number), First: listed.First}
	switch rivals := l.neighbours.rivals(label, meter.Identity.Medium); {
	case len(rivals) == 0:
		before.Name = label.nameForNewPoint()
	case len(rivals) == 1 && rivals[0].isReplacedBy(label) && rivals[0].isAmong(holders[rivals[0].number()]):
		before = rivals[0].point
	default:
		return before, after, rivals[0].refusal(label)
	}
	change, err := Swapped(before, swap, []meterdb.Meter{meter}, l.now)
	if err == nil {
		after, err = described(change.Point, label)
	}
	if before.Placements == nil {
		before = pointdb.Point{}
	}
	return before, after, err
}

// nameForNewPoint makes one up where a list of points gives none.
func (l Label) nameForNewPoint() string {
	if l.Listed == nil {
		return l.Point.Name
	}
	inBuilding := l.Listed.Location.Flat
	switch where := l.Listed.Location; {
	case where.Building != "" && where.Flat != "":
		inBuilding = where.Building + ", " + where.Flat
	case where.Role == RoleMain:
		inBuilding = where.Building + ", main meter"
	}
	return cmp.Or(l.Point.Name, inBuilding, strings.TrimSpace(l.Name), string(l.Number))
}

// goesBy reports whether a supplier's name for a point is the stored one's.
func goesBy(p pointdb.Point, name string) bool {
	name = fold.Text(name)
	return name == fold.Text(p.Name) || name != "" && name == fold.Text(p.Location.Flat)
}

// update takes all but the customer for the point that the label's meter is at.
func (l *Labeller) update(before pointdb.Point, label Label) (pointdb.Point, error) {
	after, err := described(before, label)
	if err != nil || label.Listed == nil {
		return after, err
	}
	latest, listed := before.Latest(), label.Listed
	isLater := listed.Since.After(latest.From) && !latest.From.IsZero() && !l.sameDay(listed.Since, latest.From)
	isRenamed := fold.Text(before.Name) != fold.Text(after.Name)
	if isLater && (isRenamed || leavesItsPlace(before.Location, after.Location)) ||
		isRenamed && len(l.neighbours.rivals(label, latest.Meter.Identity.Medium)) > 0 {
		return after, fmt.Errorf("it is at %s, and a list never moves a meter: take it out there with point vacate or point swap", Subject(before))
	}
	if !l.tellsOfMovingIn(before, label) {
		return l.withInstallation(after, listed)
	}
	if listed.First != nil && (latest.First == nil || latest.First.Cmp(*listed.First) != 0) {
		return after, fmt.Errorf("%s is taken for the day on which the customer moved in, so %s is not the meter's first value: "+
			"give that reading with tenant change or reading add, and leave the cell empty", Day(listed.Since, l.now.Location()), listed.First)
	}
	return after, nil
}

func leavesItsPlace(before, after pointdb.Location) bool {
	return before.Building.Name != "" && before.Building != after.Building || before.Flat != "" && fold.Text(before.Flat) != fold.Text(after.Flat)
}

// described gives a point the label's name, address and location.
func described(p pointdb.Point, label Label) (_ pointdb.Point, err error) {
	if p.Address = cmp.Or(strings.TrimSpace(label.Point.Address), p.Address); label.Listed != nil {
		p.Name = cmp.Or(label.Point.Name, p.Name)
	}
	if p.PointDetails, err = cleanDetails(p.PointDetails); err != nil || label.Listed == nil {
		return p, err
	}
	to, listed := TypedLocationOf(p.Location), label.Listed.Location
	to.Building, to.Role = cmp.Or(listed.Building, to.Building), cmp.Or(listed.Role, to.Role)
	switch to.Role {
	case RoleMain:
		to.Flat = ""
	case RoleSub:
		to.Role = ""
	}
	// Without a building, a flat only names a new point.
	if to.Building != "" {
		to.Flat = cmp.Or(listed.Flat, to.Flat)
	}
	change, err := Located(Change{Point: p}, to)
	return change.Point, err
}

// withInstallation corrects the date and the first reading of a point's present meter.
func (l *Labeller) withInstallation(p pointdb.Point, listed *Listed) (pointdb.Point, error) {
	was := p.Latest()
	is := was
	if !listed.Since.IsZero() && !l.sameDay(listed.Since, was.From) {
		is.From = listed.Since
	}
	if listed.First != nil && (was.First == nil || was.First.Cmp(*listed.First) != 0) {
		is.First = listed.First
	}
	switch moved := !is.From.Equal(was.From); {
	case !moved && is.First == was.First:
		return p, nil
	case moved && len(p.Placements) > 1:
		return p, fmt.Errorf("it came to %s by a swap on %s: undo that swap to correct its date", Subject(p), Day(was.From, l.now.Location()))
	case moved && len(p.Former) > 0 && is.From.After(was.From) && !is.From.Before(p.Former[0].Until):
		return p, fmt.Errorf("it has counted for a customer before %s, so it cannot have been put in on %s",
			Day(p.Former[0].Until, l.now.Location()), Day(is.From, l.now.Location()))
	}
	p.Placements = append(slices.Clone(p.Placements[:len(p.Placements)-1]), is)
	return p, checkSwap(pointdb.Point{}, Swap{At: is.From, Meter: is.Meter.Designation(), First: is.First}, l.now)
}

// sameDay reports whether a list's date stands for a stored time, which may be more exact.
func (l *Labeller) sameDay(listed, stored time.Time) bool {
	year, month, day := stored.In(l.now.Location()).Date()
	return listed.Equal(stored) || listed.Equal(period.StartOfDay(year, month, day, l.now.Location()))
}

// tellsOfMovingIn reports whether a label's "since" is its customer's, and not its meter's. People who keep one date in
// a list write over it when a tenant changes. Without a stored date it cannot be known to be later, so it is the meter's.
func (l *Labeller) tellsOfMovingIn(p pointdb.Point, label Label) bool {
	since, installed := label.listed().Since, p.Latest().From
	if !since.After(installed) {
		return false
	}
	isNew := strings.TrimSpace(label.Point.Customer) != "" && !sameName(label.Point.Customer, p.Customer)
	return slices.ContainsFunc(p.Former, func(t pointdb.Tenancy) bool { return l.sameDay(since, t.Until) }) ||
		isNew && !installed.IsZero() && (label.Listed.CustomerSince.IsZero() || label.Listed.CustomerSince.Equal(since))
}

// withCustomer takes the label's customer: as a point's first, as a better spelling, or from a date on.
func (l *Labeller) withCustomer(before, p pointdb.Point, label Label) (_ pointdb.Point, outdated string, err error) {
	customer, err := cleanCustomer(label.Point.Customer)
	if err != nil || customer == "" {
		return p, "", err
	}
	since, zone := label.listed().CustomerSince, l.now.Location()
	if since.IsZero() && before.Placements != nil && sameMeter(before.Latest().Meter, p.Latest().Meter) && l.tellsOfMovingIn(before, label) {
		since = label.Listed.Since
	}
	lastChange, isSame := latestTenantChange(p), sameName(customer, p.Customer)
	isLater := since.After(lastChange) && since.After(p.Placements[0].From) && !l.sameDay(since, lastChange)
	switch {
	case isSame && (since.IsZero() || l.sameDay(since, lastChange) || len(p.Former) == 0 && !isLater):
		p.Customer = customer
	case isSame && len(p.Former) > 0:
		err = fmt.Errorf("%s has had %s since %s: to correct that date, use tenant undo and tenant change", p.Customer, Subject(p), Day(lastChange, zone))
	case isLater:
		if isSame { // it only now turns out that they have not always been there
			p.Customer = ""
		}
		p, err = withTenant(p, since, customer)
	case p.Customer == "" && len(p.Former) == 0:
		p = l.neighbours.withFirstCustomer(p, customer)
	case hasLeft(p, customer):
		outdated = fmt.Sprintf("%s has left %s, whose customer stays as it is", customer, Subject(p))
	default:
		err = errNewCustomer(p, customer, !since.IsZero())
	}
	return p, outdated, err
}

func errNewCustomer(p pointdb.Point, customer string, dated bool) error {
	how := "for a new tenant use tenant change, or give the day in a column customer_since of a list of points"
	if dated {
		how = "for tenant change, or for a list, the day must be after the point's start and its last change of tenant"
	}
	state := "is vacant"
	if p.Customer != "" {
		state, how = fmt.Sprintf("has the customer %q", p.Customer), how+"; to correct a name use tenant correct"
	}
	return fmt.Errorf("%s %s, and %q would get its past: %s", Subject(p), state, customer, how)
}
