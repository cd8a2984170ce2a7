package app

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/entries"
	"amrftp/internal/fold"
	"amrftp/internal/period"
	"amrftp/internal/plural"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

// HomeQuery names a flat by its building, or else one point as for pointdb.FindOne.
type HomeQuery struct{ Building, Flat, Point string }

// HomeOf names the flat that a point is in, or else the point.
func HomeOf(p pointdb.Point) HomeQuery {
	if p.Location.Flat == "" {
		return HomeQuery{Point: "id:" + strconv.FormatInt(p.ID, 10)}
	}
	return HomeQuery{Building: p.Location.Building.Name, Flat: p.Location.Flat}
}

// Find returns the points that are meant.
func (q HomeQuery) Find(ctx context.Context, r db.Reader) (points.Home, error) {
	switch hasBuilding, hasFlat, hasPoint := fold.Text(q.Building) != "", fold.Text(q.Flat) != "", strings.TrimSpace(q.Point) != ""; {
	case hasPoint && !hasBuilding && !hasFlat:
		point, err := pointdb.FindOne(ctx, r, q.Point)
		return points.HomeAt(point), refusal.InField("point", err)
	case hasPoint || !hasBuilding || !hasFlat:
		return points.Home{}, refusal.Errorf(refusal.ErrInvalid, "name a building and its flat, or else one point")
	}
	building, err := pointdb.FindBuilding(ctx, r, q.Building)
	if err != nil {
		return points.Home{}, err
	}
	all, err := pointdb.List(ctx, r, pointdb.Filter{BuildingID: building.ID}, math.MaxInt32)
	if err != nil {
		return points.Home{}, err
	}
	return points.HomeIn(building, all, q.Flat)
}

// Filter selects a home's points, all those of a building, or with an empty query all points.
func (q HomeQuery) Filter(ctx context.Context, r db.Reader) (filter pointdb.Filter, err error) {
	if q.Flat == "" && q.Point == "" {
		building, err := pointdb.FindBuilding(ctx, r, q.Building)
		return pointdb.Filter{BuildingID: building.ID}, err
	}
	home, err := q.Find(ctx, r)
	for _, p := range home.Points {
		filter.IDs = append(filter.IDs, p.ID)
	}
	return filter, err
}

// TenantChange is a move as a person typed it.
type TenantChange struct {
	Home HomeQuery
	// Date is the new tenant's first day. No Customer leaves the home vacant.
	Date, Customer string
	Readings       []MoveReading
}

// MoveReading is what one of a home's meters showed at a move. Meter may be empty if there is only one.
// A refusal or doubt has the field "reading_" and the Meter as it was given.
type MoveReading struct{ Meter, Value string }

// Field is the name under which a form has the reading.
func (m MoveReading) Field() string { return "reading_" + m.Meter }

// TenantsChanged is what an operation on a home did, as scripts get it.
type TenantsChanged struct {
	Summary string `json:"summary"`
	// Points has all of the home's, as they now are.
	Points []points.Tenancies `json:"points"`
	// Readings counts those by eye that were added or undone.
	Readings int             `json:"readings"`
	Doubts   []billing.Doubt `json:"doubts,omitempty"`
}

func tenantsChanged(home points.Home, change points.TenantChange, readings int) TenantsChanged {
	done := TenantsChanged{Summary: change.Summary, Readings: readings}
	for _, p := range home.After(change).Points {
		done.Points = append(done.Points, points.TenanciesOf(p))
	}
	if readings > 0 {
		done.Summary += ", with " + plural.Count(readings, "reading")
	}
	done.Summary += "."
	return done
}

// ChangeTenant gives all of a home's points to a customer from a date on, with their readings: all of it, or nothing.
// A doubt does not stand in its way. A dry run only checks, and tells the doubts.
func ChangeTenant(ctx context.Context, d *db.DB, move TenantChange, dryRun bool) (done TenantsChanged, err error) {
	planned, err := planMove(ctx, d, move)
	if err != nil {
		return done, err
	}
	done = tenantsChanged(planned.home, planned.change, len(planned.readings))
	if done.Doubts, err = planned.doubts(ctx, d); err != nil || dryRun {
		return done, err
	}
	var added []entrydb.Entry
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		planned, err := planMove(ctx, tx, move)
		if err != nil {
			return err
		}
		if err := saveTenants(ctx, tx, "change tenant", planned.home, planned.change); err != nil {
			return err
		}
		added = make([]entrydb.Entry, len(planned.readings))
		for i, r := range planned.readings {
			if added[i], err = addReading(ctx, tx, r.Reading, r.point); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil && len(added) > 0 {
		var completed []billing.Row
		completed, err = completeAfter(ctx, d, added)
		done.Summary = strings.TrimSpace(done.Summary + " " + entries.DescribeCompleted(completed))
	}
	return done, err
}

type plannedMove struct {
	home     points.Home
	at       time.Time
	change   points.TenantChange
	readings []plannedReading
}

type plannedReading struct {
	entries.Reading
	point int64
	field string
}

func planMove(ctx context.Context, r db.Reader, move TenantChange) (p plannedMove, err error) {
	if p.home, p.at, err = findHomeAt(ctx, r, move.Home, move.Date); err != nil {
		return p, err
	}
	if p.change, err = points.TenantChanged(p.home, p.at, move.Customer); err != nil {
		return p, err
	}
	if err := checkHomeIsOpen(ctx, r, p.home, p.change); err != nil {
		return p, refusal.InField("date", err)
	}
	var faults []error
	for _, typed := range move.Readings {
		faults = append(faults, refusal.InField(typed.Field(), p.addReading(typed)))
	}
	return p, errors.Join(faults...)
}

func (p *plannedMove) addReading(typed MoveReading) error {
	value, err := entries.ParseValue(typed.Value)
	if err != nil {
		return err
	}
	point, meter, err := p.home.MeterAt(p.at, typed.Meter)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(p.readings, func(r plannedReading) bool { return r.point == point.ID }) {
		return refusal.Errorf(refusal.ErrInvalid, "meter %s is given two readings", meter.Designation())
	}
	reading := entries.Reading{Meter: points.ExactName(meter), At: p.at, Value: value, Note: "change of tenant"}
	p.readings = append(p.readings, plannedReading{reading, point.ID, typed.Field()})
	return nil
}

// doubts questions the date and the readings. It also refuses a reading that could not be saved.
func (p *plannedMove) doubts(ctx context.Context, r db.Reader) ([]billing.Doubt, error) {
	doubts := billing.DateDoubts(p.at, db.Now(ctx), p.at.Location())
	var faults []error
	for _, reading := range p.readings {
		entered, err := previewReadings(ctx, r, []entries.Reading{reading.Reading}, false)
		if err != nil {
			return nil, err
		}
		faults = append(faults, refusal.InField(reading.field, entered[0].Refusal))
		for _, doubt := range entered[0].Doubts {
			if doubt.Field != "date" {
				doubts = append(doubts, billing.Doubt{Field: reading.field, Text: doubt.Text})
			}
		}
	}
	return doubts, errors.Join(faults...)
}

// UndoTenantChange takes back a home's latest change of tenant, with the readings that came with it. With a date, it is
// a refusal.ErrConflict unless that is the latest change's.
func UndoTenantChange(ctx context.Context, d *db.DB, query HomeQuery, date string) (done TenantsChanged, err error) {
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		home, seen, err := findHomeAt(ctx, tx, query, date)
		if err != nil {
			return err
		}
		change, err := points.TenantChangeUndone(home, seen)
		if err != nil {
			return err
		}
		if err := checkHomeIsOpen(ctx, tx, home, change); err != nil {
			return err
		}
		if err := saveTenants(ctx, tx, "undo tenant change", home, change); err != nil {
			return err
		}
		readings, err := undoMoveReadings(ctx, tx, home, home.LatestChange())
		done = tenantsChanged(home, change, readings)
		return err
	})
	return done, err
}

func undoMoveReadings(ctx context.Context, tx db.Tx, home points.Home, at time.Time) (undone int, err error) {
	for _, p := range home.Points {
		numbers := slices.Compact(slices.Sorted(slices.Values(pointdb.Numbers(p))))
		stored, err := entrydb.ByNumber(ctx, tx, numbers)
		if err != nil {
			return 0, err
		}
		for _, ofNumber := range stored {
			for _, e := range ofNumber {
				if e.PointID != p.ID || !e.At.Equal(at) {
					continue
				}
				if err := undoEntry(ctx, tx, e); err != nil {
					return 0, err
				}
				undone++
			}
		}
	}
	return undone, nil
}

// CorrectTenant gives another name to the customer who had a home on a date, or without one to the latest. It holds for
// all of their time, but a closed row keeps the name that it was billed under.
func CorrectTenant(ctx context.Context, d *db.DB, query HomeQuery, date, customer string) (done TenantsChanged, err error) {
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		home, at, err := findHomeAt(ctx, tx, query, date)
		if err != nil {
			return err
		}
		change, err := points.TenantCorrected(home, at, customer)
		if err != nil {
			return err
		}
		done = tenantsChanged(home, change, 0)
		return saveTenants(ctx, tx, "correct tenant", home, change)
	})
	return done, err
}

// findHomeAt also reads a date, which it gives in the site's zone.
func findHomeAt(ctx context.Context, r db.Reader, query HomeQuery, date string) (home points.Home, at time.Time, err error) {
	zone, err := settingdb.TimeZone(ctx, r)
	if err != nil {
		return home, at, err
	}
	if home, err = query.Find(ctx, r); err != nil {
		return home, at, err
	}
	at, err = period.ParseTime(date, zone)
	return home, at.Truncate(time.Second).In(zone), refusal.InField("date", err)
}

func checkHomeIsOpen(ctx context.Context, r db.Reader, home points.Home, change points.TenantChange) error {
	for i, after := range home.After(change).Points {
		if err := checkPointIsOpen(ctx, r, home.Points[i], after); err != nil {
			return err
		}
	}
	return nil
}

func saveTenants(ctx context.Context, tx db.Tx, action string, home points.Home, change points.TenantChange) error {
	if len(change.Points) > 0 {
		auditdb.Record(ctx, tx, action, home.Name, change.Detail)
	}
	return pointdb.Save(ctx, tx, change.Points...)
}
