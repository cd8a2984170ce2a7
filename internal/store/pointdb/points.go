// Package pointdb stores metering points, and the meters that each has held.
package pointdb

import (
	"context"
	"database/sql"
	"math"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/metername"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// PointDetails describe a metering point. Only the name is needed, and several points may share it.
type PointDetails struct{ Name, Customer, Address string }

// Point is a place that holds one meter after another.
type Point struct {
	ID int64
	// Revision rises with each change. A change that is based on an earlier revision is refused.
	Revision int64
	PointDetails
	// Placements are in the order of time and do not overlap. There is at least one.
	Placements []Placement
	Location   Location
	// Former are the customers before the latest, in the order of time.
	Former []Tenancy
}

// Tenancy is an earlier customer's time at a point. It began at the end of the one before, or with the point.
type Tenancy struct {
	Customer string
	Until    time.Time
}

// CustomerAt returns who had a point at some time.
func CustomerAt(p Point, at time.Time) string {
	for _, t := range p.Former {
		if at.Before(t.Until) {
			return t.Customer
		}
	}
	return p.Customer
}

// Placement is a meter's time at a point.
type Placement struct {
	// Meter has an ID of 0 and little more than a number until it is heard.
	Meter meterdb.Meter
	period.Period
	// First and Last were read off the meter when it was put in and taken out. Each may be nil.
	First, Last *meters.Decimal
}

// Latest returns the point's last placement, which has no end unless the point is empty now.
func (p Point) Latest() Placement { return p.Placements[len(p.Placements)-1] }

// Filter selects metering points. A zero field selects all.
type Filter struct {
	// Search holds words, each of which is part of the name, building, flat, address or a customer, or of a meter's number.
	Search string
	// Name is the whole name, whatever its case and accents.
	Name string
	// Meter is a meter that the point has held, heard or not, named as for meterdb.FindAll.
	Meter string
	IDs   []int64
	// MeterIDs and GatewayID select the points that have held one of these meters, or one that this gateway hears.
	MeterIDs  []int64
	GatewayID int64
	// BuildingID selects the points in one building.
	BuildingID int64
	// After is the id of the last point of the page before.
	After int64
}

func (f Filter) conditions() (c db.Conditions) {
	const held = "id IN (SELECT point_id FROM placements WHERE "
	const heldAndHeard = "id IN (SELECT p.point_id FROM meters m JOIN placements p ON p.number = m.number AND p.meter_id = m.id WHERE "
	const heldAtAddress = held + "number " + db.InList + " OR meter_id IN (SELECT meter_id FROM hearings WHERE link = ?))"
	for word := range strings.FieldsSeq(metername.SearchText(f.Search)) {
		text := db.LikeFolded(word)
		switch number := numberIn(word); {
		case metername.IsAddress(number):
			c.And(`search LIKE ? ESCAPE '\' OR `+heldAtAddress, text, metername.Numbers(number), metername.AddressBytes(number))
		case isPartOfNumber(number):
			c.And(`search LIKE ? ESCAPE '\' OR `+held+"number LIKE ?)", text, "%"+string(number)+"%")
		default:
			c.And(`search LIKE ? ESCAPE '\'`, text)
		}
	}
	if f.Name != "" {
		c.And(`place LIKE ? ESCAPE '\'`, db.LikeLiteral(Place(PointDetails{Name: strings.TrimSpace(f.Name)}))+"%")
	}
	if named := metername.Parse(f.Meter); metername.IsAddress(named.ID) && named.Manufacturer == 0 {
		c.And(heldAtAddress, metername.Numbers(named.ID), metername.AddressBytes(named.ID))
	} else if f.Meter != "" {
		c.And(held+"number = ? AND (manufacturer IN (0, ?) OR ?))", string(named.ID), int64(named.Manufacturer), named.Manufacturer == 0)
	}
	if len(f.IDs) > 0 {
		c.And("id "+db.InList, f.IDs)
	}
	if len(f.MeterIDs) > 0 {
		c.And(heldAndHeard+"m.id "+db.InList+")", f.MeterIDs)
	}
	if f.GatewayID != 0 {
		c.And(heldAndHeard+"m.id IN (SELECT meter_id FROM hearings WHERE gateway_id = ?))", f.GatewayID)
	}
	if f.BuildingID != 0 {
		c.And("building_id = ?", f.BuildingID)
	}
	if f.After != 0 {
		c.And("id > ?", f.After)
	}
	return c
}

// numberIn returns what would be the number if a word of a search named a meter.
func numberIn(word string) meters.ID {
	return meters.ID(strings.ToUpper(word[strings.LastIndex(word, "-")+1:]))
}

func isPartOfNumber(number meters.ID) bool { return len(number) >= 4 && metername.IsNumber(number) }

// List returns up to limit metering points, in the order in which they were added.
func List(ctx context.Context, d db.Reader, filter Filter, limit int) ([]Point, error) {
	return loadPoints(ctx, d, filter.conditions(), limit)
}

// Page is List for a numbered page, and also counts the points of all pages.
func Page(ctx context.Context, d db.Reader, filter Filter, offset, limit int) (page []Point, total int, err error) {
	return pageBy(ctx, d, filter, " ORDER BY id", offset, limit)
}

func pageBy(ctx context.Context, d db.Reader, filter Filter, order string, offset, limit int) (page []Point, total int, err error) {
	c := filter.conditions()
	if total, err = Count(ctx, d, filter); err != nil || total <= offset {
		return nil, total, err
	}
	ids, err := db.Collect(ctx, d, db.ScanValue[int64], "SELECT id FROM points"+c.Where()+order+" LIMIT ? OFFSET ?", c.With(limit, offset)...)
	if err == nil {
		page, err = ByIDs(ctx, d, ids)
	}
	return page, total, err
}

// IDs returns the ids of all the points that match.
func IDs(ctx context.Context, d db.Reader, filter Filter) ([]int64, error) {
	c := filter.conditions()
	return db.Collect(ctx, d, db.ScanValue[int64], "SELECT id FROM points"+c.Where(), c.Args...)
}

// Count returns how many points match.
func Count(ctx context.Context, d db.Reader, filter Filter) (int, error) {
	c := filter.conditions()
	return db.ScanValue[int](d.Row(ctx, "SELECT COUNT(*) FROM points"+c.Where(), c.Args...))
}

// MoreThan reports whether more than some points match. It reads no more than those.
func MoreThan(ctx context.Context, d db.Reader, filter Filter, most int) (bool, error) {
	c := filter.conditions()
	found, err := db.ScanValue[int](d.Row(ctx, "SELECT COUNT(*) FROM (SELECT 1 FROM points"+c.Where()+" LIMIT ?) o", c.With(most+1)...))
	return found > most, err
}

// ByID returns one metering point.
func ByID(ctx context.Context, d db.Reader, id int64) (Point, error) {
	found, err := loadPoints(ctx, d, Filter{IDs: []int64{id}}.conditions(), 1)
	if err != nil {
		return Point{}, err
	}
	if len(found) == 0 {
		return Point{}, refusal.Errorf(refusal.ErrNotFound, "there is no metering point %d", id)
	}
	return found[0], nil
}

// Holders returns the points that have ever held a meter with one of the given numbers.
func Holders(ctx context.Context, d db.Reader, numbers []string) ([]Point, error) {
	var c db.Conditions
	c.And("id IN (SELECT point_id FROM placements WHERE number "+db.InList+")", numbers)
	return loadPoints(ctx, d, c, math.MaxInt32)
}

func loadPoints(ctx context.Context, d db.Reader, c db.Conditions, limit int) (points []Point, err error) {
	err = eachPoint(ctx, d, c, limit, func(p Point) { points = append(points, p) })
	return points, err
}

// eachPoint takes one statement, so that it never sees half of a change.
func eachPoint(ctx context.Context, d db.Reader, c db.Conditions, limit int, take func(Point)) error {
	var open, point Point
	var position int
	var former Tenancy
	where := &point.Location
	more := []any{&position, &point.ID, &point.Revision, &point.Name, &point.Customer, &point.Address,
		&where.Building.ID, &where.Building.Name, &where.Flat, &where.Main, db.Time(&former.Until), &former.Customer}
	// Each placement comes once for each former customer.
	err := d.Each(ctx, func(r db.Row) error {
		placement, err := scanPlacement(r, more...)
		if point.ID != open.ID {
			if open.Placements != nil {
				take(open)
			}
			open = point
		}
		if position == len(open.Placements) {
			open.Placements = append(open.Placements, placement)
		}
		if position == 0 && !former.Until.IsZero() {
			open.Former = append(open.Former, former)
		}
		return err
	}, "SELECT "+placementColumns+`, p.position, o.id, o.revision, o.name, o.customer, o.address,
			COALESCE(b.id, 0), COALESCE(b.name, ''), o.flat, o.is_main, t.until_at, COALESCE(t.customer, '')
		FROM (SELECT id, revision, name, customer, address, building_id, flat, is_main FROM points`+c.Where()+` ORDER BY id LIMIT ?) o
		JOIN placements p ON p.point_id = o.id`+placedMeter+` LEFT JOIN buildings b ON b.id = o.building_id
		LEFT JOIN tenancies t ON t.point_id = o.id ORDER BY o.id, p.position, t.until_at`, c.With(limit)...)
	if err == nil && open.Placements != nil {
		take(open)
	}
	return err
}

const (
	placedMeter      = " LEFT JOIN meters m ON m.id = p.meter_id"
	placementColumns = `COALESCE(m.id, 0), p.number, p.manufacturer, COALESCE(m.medium, ''), COALESCE(m.name, ''),
		COALESCE(m.ignored, FALSE), p.from_at, p.until_at, p.first_value, p.last_value`
)

func scanPlacement(r db.Row, more ...any) (p Placement, err error) {
	m, i := &p.Meter, &p.Meter.Identity
	err = r.Scan(append([]any{&m.ID, &i.ID, &i.Manufacturer, &i.Medium, &m.Name, &m.Ignored,
		db.Time(&p.From), db.Time(&p.To), decimalText{&p.First}, decimalText{&p.Last}}, more...)...)
	return p, err
}

// PlacementsByNumber returns the placements of all meters with the given numbers, the earliest first.
func PlacementsByNumber(ctx context.Context, d db.Reader, numbers []string) (map[meters.ID][]Placement, error) {
	found := make(map[meters.ID][]Placement)
	return found, d.Each(ctx, func(r db.Row) error {
		p, err := scanPlacement(r)
		found[p.Meter.Identity.ID] = append(found[p.Meter.Identity.ID], p)
		return err
	}, "SELECT "+placementColumns+" FROM placements p"+placedMeter+" WHERE p.number "+db.InList+" ORDER BY COALESCE(p.from_at, 0)", numbers)
}

// decimalText scans a decimal that is kept as text, NULL as nil.
type decimalText struct{ into **meters.Decimal }

func (d decimalText) Scan(value any) error {
	var stored sql.NullString
	if err := stored.Scan(value); err != nil || !stored.Valid {
		return err
	}
	number, err := meters.ParseDecimal(stored.String)
	*d.into = &number
	return err
}

func optionalDecimal(d *meters.Decimal) sql.NullString {
	if d == nil {
		return sql.NullString{}
	}
	return sql.NullString{String: d.String(), Valid: true}
}
