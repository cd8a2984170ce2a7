// Package points has the rules of metering points: swaps and undoing them, that a meter counts for one point at a time,
// changes of tenant, and what a list changes. A rule takes what is stored as values, and returns what is to be stored.
package points

import (
	"fmt"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/oneline"
	"amrftp/internal/refusal"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
)

// Change is what a rule makes of a point. The point that the rule was given stays as it was.
type Change struct {
	// Point has no placements if it is to be deleted.
	Point pointdb.Point
	// Detail says what happened, for the audit trail.
	Detail string
}

// Subject names a point in messages and in the audit trail.
func Subject(p pointdb.Point) string { return fmt.Sprintf("point %d (%s)", p.ID, p.Name) }

// New makes a point with its first meter. With a zero first.At, all that the meter has ever counted belongs to the
// point. The other arguments are as for [Swapped].
func New(details pointdb.PointDetails, first Swap, heard []meterdb.Meter, now time.Time) (Change, error) {
	details, err := cleanDetails(details)
	if err != nil {
		return Change{}, err
	}
	if strings.TrimSpace(first.Meter) == "" {
		return Change{}, refusal.Field("meter", "a metering point needs a meter, which need not have been heard yet")
	}
	return Swapped(pointdb.Point{PointDetails: details}, first, heard, now)
}

// Edited gives a point another name, customer and address.
func Edited(p pointdb.Point, details pointdb.PointDetails) (_ Change, err error) {
	was := fmt.Sprintf("was %q, customer %q, address %q", p.Name, p.Customer, p.Address)
	p.PointDetails, err = cleanDetails(details)
	return Change{p, was}, err
}

// Deleted takes all placements from a point, and keeps them in words.
func Deleted(p pointdb.Point) Change {
	var history []string
	for _, placement := range p.Placements {
		if history = append(history, describeStart(placement)); !placement.To.IsZero() {
			history = append(history, describeEnd(placement))
		}
	}
	p.Placements = nil
	return Change{p, strings.Join(history, "; ")}
}

// CheckRevision refuses, as a conflict, a change by someone who saw another revision of the point.
func CheckRevision(p pointdb.Point, seen int64) error {
	if p.Revision != seen {
		return refusal.Errorf(refusal.ErrConflict, "%s has been changed meanwhile: check it, and try again", Subject(p))
	}
	return nil
}

func cleanDetails(d pointdb.PointDetails) (clean pointdb.PointDetails, err error) {
	if clean.Name, err = oneline.Clean("name", d.Name); err != nil {
		return d, refusal.InField("name", err)
	}
	if clean.Name == "" {
		return d, refusal.Field("name", "a metering point needs a name")
	}
	if clean.Customer, err = cleanCustomer(d.Customer); err != nil {
		return d, err
	}
	clean.Address, err = oneline.Clean("postal address", d.Address)
	return clean, refusal.InField("address", err)
}

func cleanCustomer(typed string) (string, error) {
	customer, err := oneline.Clean("customer reference", typed)
	return customer, refusal.InField("customer", err)
}

// Day is billing.DayOrMinute, but gives "" for the zero time.
func Day(t time.Time, zone *time.Location) string {
	if t.IsZero() {
		return ""
	}
	return billing.DayOrMinute(t, zone)
}
