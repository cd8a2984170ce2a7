package billing

import (
	"cmp"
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

// This file says what may be closed, and what may no longer be edited then. Each refusal is a refusal.ErrConflict,
// unless the dates themselves are wrong.

// Describe names a period in messages and in the audit trail, as in "2025-03-01 to 2025-04-01 of Rue Verte 3".
func Describe(dates period.Period, building pointdb.Building, zone *time.Location) string {
	text := dates.From.In(zone).Format(time.DateOnly) + " to " + dates.To.In(zone).Format(time.DateOnly)
	if building.ID != 0 {
		text += " of " + building.Name
	}
	return text
}

// CheckClosing refuses to close dates that are not whole days, are not over, or overlap a closed period. The whole site
// may be closed after some of its buildings, for the same dates: that closes the rest.
func CheckClosing(dates period.Period, building pointdb.Building, closed []perioddb.Period, zone *time.Location, now time.Time) error {
	switch {
	case !period.IsMidnight(dates.From, zone) || !period.IsMidnight(dates.To, zone):
		return refusal.Errorf(refusal.ErrInvalid, "a period is closed by whole days: give dates without a time")
	case dates.To.After(now):
		return refusal.Field("to", "the period %s is not over yet", Describe(dates, building, zone))
	}
	for _, other := range closed {
		name := Describe(other.Period, other.Building, zone)
		switch apart := building.ID != 0 && other.Building.ID != 0 && building.ID != other.Building.ID; {
		case apart || !period.Overlap(other.Period, dates):
		case !period.Equal(other.Period, dates):
			return refusal.Errorf(refusal.ErrConflict, "it overlaps the closed period %s", name)
		case other.Building.ID == 0 || other.Building.ID == building.ID:
			return refusal.Errorf(refusal.ErrConflict, "the period %s is closed already: complete its rows that have no figure, or have an admin reopen it", name)
		}
	}
	return nil
}

// CheckUnbilled refuses a row for a time in which one of its meters has a closed figure, as after a move to another
// building. The closed legs are by meter number.
func CheckUnbilled(r *Row, closed map[meters.ID][]perioddb.Leg) error {
	if other, found := closedDuring(r, closed, func(l perioddb.Leg) bool { return l.Consumption != "" }); found {
		return refusal.Errorf(refusal.ErrConflict, "meter %s is billed already in the closed period %s",
			other.Meter.Meter().Designation(), Describe(other.Row, pointdb.Building{}, r.From.Location()))
	}
	return nil
}

// MayComplete reports whether a row may join a closed period in place of one without a figure, or of none.
// Its meters must have no figure for that time, and its subject no other row.
func MayComplete(r, replaced *Row, closed map[meters.ID][]perioddb.Leg) bool {
	_, found := closedDuring(r, closed, func(l perioddb.Leg) bool {
		return l.Consumption != "" || l.Subject == r.Subject() && (replaced == nil || replaced.Subject() != l.Subject || !replaced.From.Equal(l.Row.From))
	})
	return !found
}

// closedDuring finds a closed leg that has one of a row's meters at the same time.
func closedDuring(r *Row, closed map[meters.ID][]perioddb.Leg, counts func(perioddb.Leg) bool) (perioddb.Leg, bool) {
	for _, leg := range r.Legs {
		for _, other := range closed[leg.Meter.Identity.ID] {
			if other.Meter.Means(leg.Meter) && period.Overlap(other.Period, leg.Period) && counts(other) {
				return other, true
			}
		}
	}
	return perioddb.Leg{}, false
}

// ToReopen picks the closing of a building, or that of the whole site, from those of the same dates.
func ToReopen(dates period.Period, building pointdb.Building, closings []perioddb.Period, zone *time.Location) (perioddb.Period, error) {
	if i := slices.IndexFunc(closings, func(c perioddb.Period) bool { return c.Building.ID == building.ID }); i >= 0 {
		return closings[i], nil
	}
	missing := "the period " + Describe(dates, building, zone) + " is not closed"
	switch {
	case len(closings) == 0:
	case building.ID == 0:
		missing += " as a whole: name the building, such as " + closings[0].Building.Name
	default:
		missing += " by itself, but with the whole site: leave out the building"
	}
	return perioddb.Period{}, refusal.Errorf(refusal.ErrNotFound, "%s", missing)
}

// CheckZone refuses a time zone in which a closed period would not begin and end at the same midnights.
func CheckZone(closed []perioddb.Period, was, zone *time.Location) error {
	for _, p := range slices.Backward(closed) {
		if name := Describe(p.Period, p.Building, was); !period.IsMidnight(p.From, zone) || !period.IsMidnight(p.To, zone) || Describe(p.Period, p.Building, zone) != name {
			return refusal.Errorf(refusal.ErrConflict, "the period %s is closed, and its days would begin at other times in %s: %s", name, zone, reopenFirst)
		}
	}
	return nil
}

const reopenFirst = "an admin must reopen it first"

// billedSpan returns the time whose use a leg has billed, with both its ends. Its values may lie beyond its dates.
func billedSpan(l perioddb.Leg) (first, last time.Time) {
	return slices.MinFunc([]time.Time{l.From, l.Start.At}, time.Time.Compare), slices.MaxFunc([]time.Time{l.To, l.End.At}, time.Time.Compare)
}

func reachesInto(l perioddb.Leg, at time.Time, zone *time.Location) error {
	const minute = "2006-01-02 15:04"
	closed := fmt.Sprintf("meter %s is billed in the closed period %s", l.Meter.Meter().Designation(), Describe(l.Row, pointdb.Building{}, zone))
	if _, last := billedSpan(l); !at.Before(l.Row.To) {
		return refusal.Errorf(refusal.ErrConflict, "%s, up to %s: give a later time, or %s", closed, last.In(zone).Format(minute), reopenFirst)
	}
	return refusal.Errorf(refusal.ErrConflict, "%s: %s", closed, reopenFirst)
}

// CheckEntry refuses to add or undo an entry in a time for which its meter has a closed figure.
// The legs are those of its number.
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
		isItsValue := func(v perioddb.Value) bool { return v.Dated != "" && valueOf(v).Dated.In(time.UTC).Equal(e.At) }
		if first, last := billedSpan(l); !at.Before(first) && !at.After(last) || e.Kind == entrydb.RejectedDue && (isItsValue(l.Start) || isItsValue(l.End)) {
			return reachesInto(l, at, zone)
		}
	}
	return nil
}

// CheckPoint refuses a change to a point that bears on one of its closed rows, whose legs are given. A row without a
// figure may be mended by a swap. Names and places may always change, since a closed row keeps its own.
func CheckPoint(before, after pointdb.Point, closed []perioddb.Leg, zone *time.Location) error {
	for _, l := range slices.Backward(closed) {
		if len(after.Placements) == 0 || !sameTenants(before, after, l.Row) {
			return refusal.Errorf(refusal.ErrConflict, "%s has a row in the closed period %s: %s", before.Name, Describe(l.Row, pointdb.Building{}, zone), reopenFirst)
		}
		if was, is := viewOf(before, l), viewOf(after, l); l.Consumption != "" && was != is {
			return reachesInto(l, time.Unix(cmp.Or(is.to, was.to), 0), zone)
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
	// from and to are 0, and their readings "", if they do not bear on the leg.
	from, to    int64
	first, last string
}

func viewOf(p pointdb.Point, l perioddb.Leg) (v placementView) {
	i := slices.IndexFunc(p.Placements, func(p pointdb.Placement) bool { return !p.From.After(l.From) && (p.To.IsZero() || p.To.After(l.From)) })
	if i < 0 {
		return v
	}
	// A swap at the very boundary changes nothing, unless its reading is another than the billed one.
	end := func(at time.Time, reading *meters.Decimal, boundary time.Time, billed perioddb.Value) (int64, string) {
		first, last := billedSpan(l)
		switch text := decimalText(reading); {
		case at.IsZero() || at.Before(first) || at.After(last):
		case !at.Equal(boundary) || text != "" && text != billed.Number:
			return at.Unix(), text
		}
		return 0, ""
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
