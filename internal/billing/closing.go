package billing

import (
	"slices"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// This file says what may be closed, completed and reopened.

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
	of := func(id int64) int {
		return slices.IndexFunc(closings, func(c perioddb.Period) bool { return c.Building.ID == id })
	}
	if i := of(building.ID); i >= 0 && building.ID != 0 && of(0) >= 0 {
		return closings[i], refusal.Errorf(refusal.ErrConflict,
			"the whole site has been closed for these dates since: reopen that first, and then %s", building.Name)
	} else if i >= 0 {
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
