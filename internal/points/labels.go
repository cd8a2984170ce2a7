package points

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/metername"
	"amrftp/internal/oneline"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Label is what a list says of a meter beside its key. An empty text says nothing.
type Label struct {
	Number meters.ID
	// Manufacturer is 0 for any.
	Manufacturer meters.Manufacturer
	Name         string
	Point        pointdb.PointDetails
	// Listed is set for a row of the operator's own list of points. Unlike a supplier's, it may rename a point.
	Listed *Listed
}

// Listed is what only a list of points says. A zero field says nothing.
type Listed struct {
	// Location may have the role RoleSub.
	Location TypedLocation
	// Since is when the meter was put in, and First what it showed then.
	Since         time.Time
	First         *meters.Decimal
	CustomerSince time.Time
}

// RoleSub says in a list that a point is no main meter, since an empty cell says nothing.
const RoleSub = "sub"

func (l Label) identity() meters.Identity {
	return meters.Identity{ID: l.Number, Manufacturer: l.Manufacturer}
}

func (l Label) listed() Listed {
	if l.Listed == nil {
		return Listed{}
	}
	return *l.Listed
}

func (l Label) hasPoint() bool { return l.Listed != nil || l.Point != pointdb.PointDetails{} }

// Labelled says what labels changed.
type Labelled struct {
	Named, PointsAdded, PointsChanged int
	// Refused says why a label's point was not taken, by the label's index.
	Refused map[int]string
}

// Labeller works out what a list's labels change, one part of the list after another. It never moves a meter, guesses
// at a swap or gives the past to a new customer, and the same labels change nothing a second time.
type Labeller struct {
	neighbours neighbours
	// now is in the site's zone.
	now  time.Time
	done int // labels in earlier parts
}

// NewLabeller checks the names in a list. It calls eachPoint for all stored points, if it needs them.
func NewLabeller(labels []Label, now time.Time, eachPoint func(take func(pointdb.Point)) error) (_ *Labeller, err error) {
	for _, label := range labels {
		if _, err := oneline.Clean("name", label.Name); err != nil {
			return nil, err
		}
	}
	l := &Labeller{now: now}
	if slices.ContainsFunc(labels, Label.hasPoint) {
		l.neighbours, err = findNeighbours(labels, eachPoint)
	}
	return l, err
}

// RivalNumbers returns those of the meters that a part of the list may say were replaced.
func (l *Labeller) RivalNumbers(part []Label) (numbers []string) {
	for _, label := range part {
		for _, r := range l.neighbours.rivals(label, "") {
			if r.isReplacedBy(label) {
				numbers = append(numbers, string(r.number()))
			}
		}
	}
	return numbers
}

// Stored is what the store knows of the numbers in a part of a list.
type Stored struct {
	Heard         map[meters.ID][]meterdb.Meter
	ExpectedNames map[meters.Identity]string
	// Holders also has those of the RivalNumbers.
	Holders []pointdb.Point
	// ClosedLegs gives what some points have in closed periods. Which points matter shows only on the way.
	ClosedLegs func(ids []int64, numbers []string) (billing.ClosedLegs, error)
}

// Outcome is what one label changes.
type Outcome struct {
	// Label is the index in the whole list.
	Label int
	// Before is zero for a new point. Both are zero if no point changes.
	Before, After pointdb.Point
	// Renamed are meters, with their old names, that get the Name. One that has not been heard gets it when it is.
	Renamed []meterdb.Meter
	Name    string
	// Refusal says why the point was not taken. Outdated says that the label tells of a former meter or customer.
	Refusal, Outdated string
}

// Adds reports whether After is a new point.
func (o *Outcome) Adds() bool { return o.After.Placements != nil && o.Before.Placements == nil }

// Changes reports whether After takes the place of Before.
func (o *Outcome) Changes() bool { return o.Before.Placements != nil }

// AddTo counts an outcome that has been carried out.
func (o *Outcome) AddTo(sum *Labelled) {
	switch sum.Named += len(o.Renamed); {
	case o.Refusal != "":
		sum.Refused[o.Label] = o.Refusal
	case o.Adds():
		sum.PointsAdded++
	case o.Changes():
		sum.PointsChanged++
	}
}

func (o *Outcome) refuse(err error) {
	o.Before, o.After, o.Refusal, o.Outdated = pointdb.Point{}, pointdb.Point{}, err.Error(), ""
}

// Plan takes the next part of the list, and returns an outcome for each label. It fails only if stored.ClosedLegs does.
func (l *Labeller) Plan(part []Label, stored Stored) ([]Outcome, error) {
	outcomes, holders := make([]Outcome, len(part)), byNumber(stored.Holders)
	heard := func(label Label) []meterdb.Meter {
		return slices.DeleteFunc(slices.Clone(stored.Heard[label.Number]), func(m meterdb.Meter) bool { return !metername.MayBe(label.identity(), m.Identity) })
	}
	for i, label := range part {
		if outcomes[i].Label = l.done + i; !label.hasPoint() {
			continue
		}
		if err := l.place(&outcomes[i], label, heard(label), holders); err != nil {
			outcomes[i].refuse(err)
		}
	}
	l.done += len(part)
	if err := l.respectClosed(outcomes, stored); err != nil {
		return nil, err
	}
	for i, label := range part {
		// A supplier's row is taken as far as it can be, as its key is. The operator's is taken whole or not at all.
		if label.Listed == nil || outcomes[i].Refusal == "" {
			outcomes[i].name(label, heard(label), stored.ExpectedNames)
		}
	}
	return outcomes, nil
}

func (o *Outcome) name(label Label, heard []meterdb.Meter, expected map[meters.Identity]string) {
	if o.Name = strings.TrimSpace(label.Name); o.Name == "" {
		return
	}
	if len(heard) == 0 {
		heard = []meterdb.Meter{{Identity: label.identity(), Name: expected[label.identity()]}}
	}
	o.Renamed = slices.DeleteFunc(heard, func(m meterdb.Meter) bool { return m.Name == o.Name })
}

// place works out a label's point.
func (l *Labeller) place(o *Outcome, label Label, heard []meterdb.Meter, holders map[meters.ID][]pointdb.Point) (err error) {
	meter := meterdb.Meter{Identity: label.identity()}
	if len(heard) > 1 {
		return errors.New("several meters with this number have been heard: give the manufacturer, or add the point by hand")
	} else if len(heard) == 1 {
		meter = heard[0]
	}
	since := label.listed().Since
	switch holder, stay := lastStay(meter, holders[label.Number]); {
	case stay == nil, !stay.To.IsZero() && !since.IsZero() && !since.Before(stay.To):
		o.Before, o.After, err = l.admit(label, meter, holders)
	case label.Listed == nil && !goesBy(holder, label.Point.Name):
		err = fmt.Errorf("it belongs to %s, and was left there", Subject(holder))
	case !sameMeter(holder.Latest().Meter, meter), label.Listed != nil && !stay.To.IsZero():
		o.Outdated = fmt.Sprintf("it was taken out of %s on %s, so that point stays as it is", Subject(holder), Day(stay.To, l.now.Location()))
		return nil
	default:
		o.Before = holder
		o.After, err = l.update(holder, label)
	}
	if err == nil {
		o.After, o.Outdated, err = l.withCustomer(o.Before, o.After, label)
	}
	if err == nil && label.Listed != nil {
		err = CheckFree(o.After, holders[label.Number])
	}
	if o.Changes() && len(Differences(o.Before, o.After, time.UTC)) == 0 {
		o.Before, o.After = pointdb.Point{}, pointdb.Point{}
	}
	return err
}

// respectClosed refuses the changes that reach into a closed period.
func (l *Labeller) respectClosed(outcomes []Outcome, stored Stored) error {
	var ids []int64
	var numbers []string
	for i := range outcomes {
		if o := &outcomes[i]; o.Changes() && historyOf(o.Before) != historyOf(o.After) {
			ids, numbers = append(ids, o.Before.ID), append(numbers, pointdb.Numbers(o.After)...)
		} else if o.Adds() && o.After.Placements[0].First != nil {
			numbers = append(numbers, pointdb.Numbers(o.After)...)
		}
	}
	if len(numbers) == 0 {
		return nil
	}
	closed, err := stored.ClosedLegs(ids, numbers)
	for i := range outcomes {
		o := &outcomes[i]
		if err := closed.Check(o.Before, o.After, l.now.Location()); err != nil {
			o.refuse(err)
		}
	}
	return err
}

// history is what a list can change of a point's meters and tenants.
type history struct {
	meters, tenants int
	start           string
}

func historyOf(p pointdb.Point) history {
	return history{len(p.Placements), len(p.Former), describeStart(p.Latest())}
}

func byNumber(points []pointdb.Point) map[meters.ID][]pointdb.Point {
	holders := make(map[meters.ID][]pointdb.Point, len(points))
	for _, point := range points {
		for _, p := range point.Placements {
			holders[p.Meter.Identity.ID] = append(holders[p.Meter.Identity.ID], point)
		}
	}
	return holders
}

// lastStay returns the point at which a meter is or last was, and its time there. That is nil if there is none.
func lastStay(meter meterdb.Meter, holders []pointdb.Point) (holder pointdb.Point, stay *pointdb.Placement) {
	for _, point := range holders {
		for i, p := range point.Placements {
			if sameMeter(p.Meter, meter) && (stay == nil || !p.From.Before(stay.From)) {
				holder, stay = point, &point.Placements[i]
			}
		}
	}
	return holder, stay
}
