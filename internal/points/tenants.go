package points

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/fold"
	"amrftp/internal/metername"
	"amrftp/internal/refusal"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Tenant is a customer's time at a point. The first has no start and the latest no end. No Customer means vacant.
type Tenant struct {
	Customer string    `json:"customer"`
	From     time.Time `json:"from,omitzero"`
	Until    time.Time `json:"until,omitzero"`
}

// Tenants returns a point's customers in the order of time. There is at least one.
func Tenants(p pointdb.Point) (tenants []Tenant) {
	var from time.Time
	for _, t := range p.Former {
		tenants, from = append(tenants, Tenant{t.Customer, from, t.Until}), t.Until
	}
	return append(tenants, Tenant{Customer: p.Customer, From: from})
}

// Tenancies are a point's customers, as scripts get them.
type Tenancies struct {
	PointID  int64    `json:"point_id"`
	Point    string   `json:"point"`
	Building string   `json:"building"`
	Flat     string   `json:"flat"`
	Tenants  []Tenant `json:"tenants"`
}

// TenanciesOf converts a point.
func TenanciesOf(p pointdb.Point) Tenancies {
	return Tenancies{p.ID, p.Name, p.Location.Building.Name, p.Location.Flat, Tenants(p)}
}

// Home is what a tenant rents: all the points of a flat, or one point.
type Home struct {
	// Name is for messages and the audit trail.
	Name   string
	Points []pointdb.Point
}

// HomeAt is that of a single point.
func HomeAt(p pointdb.Point) Home { return Home{Subject(p), []pointdb.Point{p}} }

// HomeIn picks a flat from the points of its building, whatever the case and accents.
func HomeIn(building pointdb.Building, all []pointdb.Point, flat string) (home Home, err error) {
	var others []string
	for _, p := range all {
		if fold.Text(p.Location.Flat) == fold.Text(flat) {
			home.Name, home.Points = building.Name+", "+p.Location.Flat, append(home.Points, p)
		} else if name := strconv.Quote(p.Location.Flat); p.Location.Flat != "" && len(others) < 3 && !slices.Contains(others, name) {
			others = append(others, name)
		}
	}
	if home.Points != nil {
		return home, nil
	}
	hint := ""
	if others != nil {
		hint = ": its flats have names such as " + strings.Join(others, ", ")
	}
	return home, refusal.InField("flat", refusal.Errorf(refusal.ErrNotFound, "%s has no flat %.60q%s", building.Name, flat, hint))
}

// LatestChange returns when the tenant last changed at one of the points, or the zero time.
func (h Home) LatestChange() (latest time.Time) {
	for _, p := range h.Points {
		if at := latestTenantChange(p); at.After(latest) {
			latest = at
		}
	}
	return latest
}

// TenantChange is what a rule makes of a home.
type TenantChange struct {
	// Points has those that change, as they are to be stored.
	Points []pointdb.Point
	// Detail says what happened for the audit trail, and Summary for the person who did it.
	Detail, Summary string
}

// After returns the home as a change leaves it.
func (h Home) After(change TenantChange) Home {
	h.Points = slices.Clone(h.Points)
	for _, after := range change.Points {
		h.Points[slices.IndexFunc(h.Points, func(p pointdb.Point) bool { return p.ID == after.ID })] = after
	}
	return h
}

// MeterAt returns the meter that a name means among those in a home at some time. No name means the only one.
func (h Home) MeterAt(at time.Time, name string) (point pointdb.Point, meter meterdb.Meter, err error) {
	var inPlace []string
	named, matches := metername.Parse(name), 0
	for _, p := range h.Points {
		for _, stay := range p.Placements {
			if at.Before(stay.From) || !stay.To.IsZero() && !at.Before(stay.To) {
				continue
			}
			inPlace = append(inPlace, stay.Meter.Designation())
			candidate := map[meters.ID][]meterdb.Meter{stay.Meter.Identity.ID: {stay.Meter}}
			if named.ID == "" || metername.Meant(named, candidate, func(m meterdb.Meter) meters.Identity { return m.Identity }) != nil {
				point, meter, matches = p, stay.Meter, matches+1
			}
		}
	}
	if matches != 1 {
		err = refusal.Errorf(refusal.ErrInvalid, "a reading must name one of the meters that %s has on %s: %s",
			h.Name, Day(at, at.Location()), cmp.Or(strings.Join(inPlace, ", "), "there is none"))
	}
	return point, meter, err
}

// ExactName names a meter so that no other of its number is meant.
func ExactName(m meterdb.Meter) string {
	if m.ID == 0 {
		return metername.Short(m.Identity)
	}
	return metername.Short(m.Identity) + "/" + string(m.Identity.Medium)
}

// TenantChanged gives a home to a customer from a time on. No customer leaves it vacant. A point that has that customer
// already stays as it is.
func TenantChanged(h Home, at time.Time, customer string) (change TenantChange, err error) {
	if customer, err = cleanCustomer(customer); err != nil {
		return change, err
	}
	if at.IsZero() {
		return change, refusal.Field("date", "a change of tenant needs its date: the new tenant's first day")
	}
	for _, before := range h.Points {
		if sameName(before.Customer, customer) {
			continue
		}
		after, err := withTenant(before, at, customer)
		if err != nil {
			return change, err
		}
		change.Points, change.Detail = append(change.Points, after), describeTenantChange(after)
	}
	switch day := Day(at, at.Location()); {
	case change.Points != nil && customer == "":
		change.Summary = fmt.Sprintf("%s is vacant from %s", h.Name, day)
		return change, nil
	case change.Points != nil:
		change.Summary = fmt.Sprintf("%s has %s from %s", customer, h.Name, day)
		return change, nil
	case customer == "":
		return change, refusal.Field("customer", "%s is vacant already", h.Name)
	}
	return change, refusal.Field("customer", "%s has the customer %q already: to spell it another way, correct the name", h.Name, h.Points[0].Customer)
}

func withTenant(p pointdb.Point, at time.Time, customer string) (pointdb.Point, error) {
	at = at.Truncate(time.Second)
	if err := checkYear(at); err != nil {
		return p, err
	}
	if latest := latestTenantChange(p); !at.After(latest) {
		return p, refusal.Field("date", "a change of tenant must come after the last one, of %s: undo that one to correct it", Day(latest, at.Location()))
	}
	p.Former, p.Customer = append(slices.Clone(p.Former), pointdb.Tenancy{Customer: p.Customer, Until: at}), customer
	return p, nil
}

// TenantChangeUndone takes back a home's latest change. Unless it is zero, seen is when the person takes that to be.
// It is in the zone for messages.
func TenantChangeUndone(h Home, seen time.Time) (change TenantChange, err error) {
	latest := h.LatestChange()
	switch {
	case latest.IsZero():
		return change, refusal.Errorf(refusal.ErrInvalid, "%s has no change of tenant to undo", h.Name)
	case !seen.IsZero() && !seen.Equal(latest):
		return change, refusal.Errorf(refusal.ErrConflict, "the latest change of tenant at %s is that of %s, and only that one can be undone",
			h.Name, Day(latest, seen.Location()))
	}
	change.Summary = fmt.Sprintf("The change of tenant of %s was taken back", Day(latest, seen.Location()))
	for _, p := range h.Points {
		if last := len(p.Former) - 1; latestTenantChange(p).Equal(latest) {
			change.Detail = describeTenantChange(p)
			p.Customer, p.Former = p.Former[last].Customer, p.Former[:last:last]
			change.Points = append(change.Points, p)
		}
	}
	return change, nil
}

// TenantCorrected gives another name to the customer who had a home at some time, for all of their time. The zero time
// means the latest customer.
func TenantCorrected(h Home, at time.Time, customer string) (change TenantChange, err error) {
	if customer, err = cleanCustomer(customer); err != nil {
		return change, err
	}
	if customer == "" {
		return change, refusal.Field("customer", "give the right name; if the customer has moved out, change the tenant")
	}
	var was string
	change.Summary = "The name is right already"
	for _, p := range h.Points {
		p.Former = slices.Clone(p.Former)
		name := &p.Customer
		if i := slices.IndexFunc(p.Former, func(t pointdb.Tenancy) bool { return !at.IsZero() && at.Before(t.Until) }); i >= 0 {
			name = &p.Former[i].Customer
		} else if !at.IsZero() && !p.Placements[0].From.Before(h.endOfTenancy(at)) {
			continue // it came after that customer had left
		}
		switch {
		case *name == customer:
			continue
		case change.Points != nil && !sameName(*name, was):
			return change, refusal.Errorf(refusal.ErrConflict, "the points of %s differ in that customer, who is %q at one and %q at another: "+
				"correct them one by one", h.Name, was, *name)
		}
		was, *name = *name, customer
		change.Points, change.Detail = append(change.Points, p), fmt.Sprintf("%q to %q", was, customer)
		change.Summary = "The name was corrected from " + change.Detail
	}
	return change, nil
}

// endOfTenancy returns the first change of tenant after a time, or a time after all others.
func (h Home) endOfTenancy(at time.Time) time.Time {
	end := time.Date(lastYear+1, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, p := range h.Points {
		for _, t := range p.Former {
			if t.Until.After(at) && t.Until.Before(end) {
				end = t.Until
			}
		}
	}
	return end
}

func latestTenantChange(p pointdb.Point) time.Time {
	if len(p.Former) == 0 {
		return time.Time{}
	}
	return p.Former[len(p.Former)-1].Until
}

func describeTenantChange(after pointdb.Point) string {
	last := after.Former[len(after.Former)-1]
	return fmt.Sprintf("%q to %q on %s", last.Customer, after.Customer, last.Until.UTC().Format(time.RFC3339))
}

// sameName reports whether two names differ in nothing but case, accents and spaces.
func sameName(a, b string) bool {
	return a == b || strings.ReplaceAll(fold.Text(a), " ", "") == strings.ReplaceAll(fold.Text(b), " ", "")
}

func hasLeft(p pointdb.Point, customer string) bool {
	return slices.ContainsFunc(p.Former, func(t pointdb.Tenancy) bool { return sameName(t.Customer, customer) })
}
