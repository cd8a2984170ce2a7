package billing

import (
	"fmt"
	"slices"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// This file says which edits reach into a closed period. Each refusal is a refusal.ErrConflict.

const reopenFirst = "an admin must reopen it first"

// billedSpan returns the time whose use a leg has billed, with both its ends. Its values may lie beyond its dates.
func billedSpan(l perioddb.Leg) (first, last time.Time) {
	return slices.MinFunc([]time.Time{l.From, l.Start.At}, time.Time.Compare), slices.MaxFunc([]time.Time{l.To, l.End.At}, time.Time.Compare)
}

// reachesInto words a refusal. A new value or swap at the end of the billed time can be given a later time.
func reachesInto(l perioddb.Leg, newAt time.Time, zone *time.Location) error {
	closed := fmt.Sprintf("meter %s is billed in the closed period %s", l.Meter.Meter().Designation(), Describe(l.Row, pointdb.Building{}, zone))
	if _, last := billedSpan(l); !newAt.Before(l.Row.To) {
		return refusal.Errorf(refusal.ErrConflict, "%s, up to %s, at the value %s: give a later time or leave the reading out, or %s",
			closed, last.In(zone).Format(toTheMinute), l.End.Number, reopenFirst)
	}
	return refusal.Errorf(refusal.ErrConflict, "%s: %s", closed, reopenFirst)
}

// CheckEntry refuses to add or undo an entry in a time for which its meter has a closed figure.
// A reading by eye may repeat a billed value. The legs are those of its number.
func CheckEntry(e entrydb.Entry, closed []perioddb.Leg, zone *time.Location) error {
	at := e.At
	if e.Kind == entrydb.RejectedDue {
		// Midnight with a time of day and a bare date can stand for different days, and the entry does not say which it was.
		at = time.Unix(dueOf(readingdb.RegisterValue{At: e.At.Unix()}, zone).at, 0)
	}
	for _, l := range closed {
		if l.Consumption == "" || !l.Meter.Means(e.Meter.Meter()) && !e.Meter.Means(l.Meter.Meter()) {
			continue
		}
		repeats := func(boundary time.Time, v perioddb.Value) bool {
			return e.Kind == entrydb.Manual && e.At.Equal(boundary) && e.Value.String() == v.Number && (e.ID == 0 || Origin(v.Origin) != Manual)
		}
		if repeats(l.From, l.Start) || repeats(l.To, l.End) {
			continue
		}
		isItsValue := func(v perioddb.Value) bool { return v.Dated != "" && valueOf(v).Dated.In(time.UTC).Equal(e.At) }
		if first, last := billedSpan(l); !at.Before(first) && !at.After(last) || e.Kind == entrydb.RejectedDue && (isItsValue(l.Start) || isItsValue(l.End)) {
			if e.ID != 0 || e.Kind != entrydb.Manual {
				at = time.Time{}
			}
			return reachesInto(l, at, zone)
		}
	}
	return nil
}

// ClosedLegs are those of some points, and of the meters with some numbers.
type ClosedLegs struct {
	OfPoints  map[int64][]perioddb.Leg
	OfNumbers map[meters.ID][]perioddb.Leg
}

// Check refuses a change to a point, or with the zero one before a new point, that reaches into a closed period.
func (c ClosedLegs) Check(before, after pointdb.Point, zone *time.Location) error {
	if err := checkPoint(before, after, c.OfPoints[before.ID], zone); err != nil {
		return err
	}
	return checkMeters(before, after, c.OfNumbers, zone)
}

// checkPoint refuses a change to a point that bears on one of its closed rows, whose legs are given. A row without a
// figure may be mended by a swap. Names and places may always change, since a closed row keeps its own.
func checkPoint(before, after pointdb.Point, closed []perioddb.Leg, zone *time.Location) error {
	for _, l := range slices.Backward(closed) {
		if len(after.Placements) == 0 || !sameTenants(before, after, l.Row) {
			return refusal.Errorf(refusal.ErrConflict, "%s has a row in the closed period %s: %s", before.Name, Describe(l.Row, pointdb.Building{}, zone), reopenFirst)
		}
		if was, is := viewOf(before, l), viewOf(after, l); l.Consumption != "" && was != is {
			return reachesInto(l, time.Unix(is.to, 0), zone)
		}
	}
	return nil
}

// checkMeters is checkPoint for what a point's meters were billed elsewhere, or for themselves. The legs are by number.
// A meter may be put in during such a time, as when a list gives its installation. But it may not be taken out then,
// nor start from another value than the last that was billed.
func checkMeters(before, after pointdb.Point, closed map[meters.ID][]perioddb.Leg, zone *time.Location) error {
	for i, p := range after.Placements {
		var was pointdb.Placement
		if i < len(before.Placements) {
			was = before.Placements[i]
		}
		legs := slices.DeleteFunc(slices.Clone(closed[p.Meter.Identity.ID]), func(l perioddb.Leg) bool { return l.Consumption == "" || !l.Meter.Means(p.Meter) })
		for _, l := range legs {
			first, last := billedSpan(l)
			contradictsEnd := func(at time.Time, reading *meters.Decimal) bool {
				return reading != nil && reading.String() != l.End.Number && !at.After(last) && (!at.Before(l.To) || !at.Before(l.End.At))
			}
			goesOn := slices.ContainsFunc(legs, func(next perioddb.Leg) bool { return next.From.Equal(l.To) })
			switch {
			case int64(l.Subject) == before.ID:
			case !p.To.Equal(was.To) && (p.To.After(first) && !p.To.After(last) && !p.To.Equal(l.To) || contradictsEnd(p.To, p.Last)):
				return reachesInto(l, p.To, zone)
			case (!p.From.Equal(was.From) || decimalText(p.First) != decimalText(was.First)) && !goesOn && contradictsEnd(p.From, p.First):
				return reachesInto(l, p.From, zone)
			}
		}
	}
	return nil
}

// sameTenants reports whether the same of a point's customers have a row's time before and after a change.
func sameTenants(before, after pointdb.Point, row period.Period) bool {
	changes := func(p pointdb.Point) []pointdb.Tenancy {
		return slices.DeleteFunc(slices.Clone(p.Former), func(t pointdb.Tenancy) bool { return !t.Until.Before(row.To) })
	}
	return slices.EqualFunc(changes(before), changes(after), func(a, b pointdb.Tenancy) bool { return a.Until.Equal(b.Until) })
}

// placementView is what a closed leg depends on in the placement that it was made from.
type placementView struct {
	number meters.ID
	// meters counts the placements in the leg's whole row.
	meters int
	// from and to are 0, and their readings "", if they do not bear on the leg.
	from, to    int64
	first, last string
}

func viewOf(p pointdb.Point, l perioddb.Leg) (v placementView) {
	i := slices.IndexFunc(p.Placements, func(p pointdb.Placement) bool { return !p.From.After(l.From) && (p.To.IsZero() || p.To.After(l.From)) })
	if i < 0 {
		return v
	}
	// A swap at the very boundary changes nothing, unless its reading is another than the billed one, or was billed.
	end := func(at time.Time, reading *meters.Decimal, boundary time.Time, billed perioddb.Value) (int64, string) {
		first, last := billedSpan(l)
		switch text := decimalText(reading); {
		case at.IsZero() || at.Before(first) || at.After(last):
		case !at.Equal(boundary) || text != "" && (text != billed.Number || Origin(billed.Origin) == Recorded):
			return at.Unix(), text
		}
		return 0, ""
	}
	for _, other := range p.Placements {
		if other.From.Before(l.Row.To) && (other.To.IsZero() || other.To.After(l.Row.From)) {
			v.meters++
		}
	}
	placement := p.Placements[i]
	v.number = placement.Meter.Identity.ID
	v.from, v.first = end(placement.From, placement.First, l.From, l.Start)
	v.to, v.last = end(placement.To, placement.Last, l.To, l.End)
	return v
}

func decimalText(d *meters.Decimal) string {
	if d == nil {
		return ""
	}
	return d.String()
}
