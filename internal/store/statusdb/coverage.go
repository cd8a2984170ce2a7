package statusdb

import (
	"context"
	"encoding/json"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
)

// Caller is a source with its calls.
type Caller struct {
	ID int64
	uploaddb.Source
	Name  string
	Calls gatewaydb.Calls
	// One that is OutOfService is never Overdue.
	Overdue, OutOfService bool
}

// Callers returns some sources, or with nil all, by serial number.
func Callers(ctx context.Context, d db.Reader, ids []int64, now time.Time) ([]Caller, error) {
	var c db.Conditions
	if ids != nil {
		c.And("id "+db.InList, ids)
	}
	return db.Collect(ctx, d, func(r db.Row) (c Caller, err error) {
		var schedule []byte
		var overdue time.Time
		if err := r.Scan(&c.ID, &c.Kind, &c.Serial, &c.Name, db.Time(&c.Calls.Last), &schedule, db.Time(&overdue), &c.OutOfService); err != nil {
			return c, err
		}
		c.Overdue = !c.OutOfService && !overdue.IsZero() && !overdue.After(now)
		err = json.Unmarshal(schedule, &c.Calls.Schedule)
		return c, err
	}, "SELECT id, kind, serial, name, contact_at, rhythm, overdue_at, "+gatewaydb.IsOutOfService+" FROM gateways g"+c.Where()+" ORDER BY serial", c.Args...)
}

// LastListenings returns when each of some sources last heard any meter.
func LastListenings(ctx context.Context, d db.Reader, ids []int64) (map[int64]time.Time, error) {
	last := make(map[int64]time.Time, len(ids))
	return last, d.Each(ctx, func(r db.Row) error {
		var id int64
		var at time.Time
		err := r.Scan(&id, db.Time(&at))
		last[id] = at
		return err
	}, "SELECT gateway_id, MAX(heard_at) FROM latest_hearings WHERE gateway_id "+db.InList+" GROUP BY gateway_id", ids)
}

// Reception is one frame of a meter at one source.
type Reception struct {
	GatewayID int64
	At        time.Time
	Signal    meterdb.Signal
}

// HeardMeter is a meter with the place where it is now.
type HeardMeter struct {
	meterdb.Meter
	FirstHeard time.Time
	// Watched is false if it is ignored or has been swapped out.
	Watched bool
	// PointID is 0 if it is at no point.
	PointID  int64
	Point    string
	Building pointdb.Building
	// Latest has the last reception at each source that has ever heard it.
	Latest []Reception
}

// EachHeardMeter calls fn for the meters that a source has ever heard, or with 0 for all. It must not use the database.
func EachHeardMeter(ctx context.Context, d db.Reader, gateway int64, now time.Time, fn func(HeardMeter)) error {
	var c db.Conditions
	if gateway != 0 {
		c.And("m.id IN (SELECT meter_id FROM hearings WHERE gateway_id = ?)", gateway)
	}
	var open, m HeardMeter
	var at Reception
	fields := append(meterdb.Fields(&m.Meter), db.Time(&m.FirstHeard), &m.Watched, &m.PointID, &m.Point, &m.Building.ID, &m.Building.Name,
		&at.GatewayID, db.Time(&at.At), &at.Signal)
	err := d.Each(ctx, func(r db.Row) error {
		if err := r.Scan(fields...); err != nil {
			return err
		}
		if m.ID != open.ID {
			if open.ID != 0 {
				fn(open)
			}
			open = m
		}
		open.Latest = append(open.Latest, at)
		return nil
	}, "SELECT "+meterdb.Columns+", s.first_at, "+meterdb.IsWatched+`, COALESCE(o.id, 0), COALESCE(o.name, ''),
			COALESCE(b.id, 0), COALESCE(b.name, ''), h.gateway_id, h.heard_at, h.rssi
		FROM meters m JOIN meter_status s ON s.meter_id = m.id JOIN latest_hearings h ON h.meter_id = m.id
		LEFT JOIN points o ON o.id = (SELECT p.point_id FROM placements p WHERE p.number = m.number AND p.meter_id = m.id
			AND COALESCE(p.until_at, ?) >= ? ORDER BY COALESCE(p.from_at, 0) LIMIT 1)
		LEFT JOIN buildings b ON b.id = o.building_id`+c.Where()+" ORDER BY m.id", append([]any{now.Unix(), now.Unix(), now.Unix()}, c.Args...)...)
	if err == nil && open.ID != 0 {
		fn(open)
	}
	return err
}

// AddReceptions adds the frames of some meters on one UTC day, at any source, to those of each meter. It returns their number.
func AddReceptions(ctx context.Context, d db.Reader, to map[int64][]Reception, meters []int64, day time.Time) (added int, err error) {
	err = readingdb.EachFrame(ctx, d, db.DayOf(day.Unix()), meters, func(meter int64, f readingdb.Frame) {
		to[meter], added = append(to[meter], Reception{GatewayID: f.GatewayID, At: f.At, Signal: f.Signal}), added+1
	})
	return added, err
}
