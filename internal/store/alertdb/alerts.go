// Package alertdb stores alerts, their channels, and the queue of events between the two.
package alertdb

import (
	"context"
	"errors"
	"math"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/message"
	"amrftp/internal/refusal"
	"amrftp/meters"
)

// Kind names what an alert is about.
type Kind string

// AlertKey is what makes two alerts the same one. GatewayID and MeterID are 0 where they do not apply.
type AlertKey struct {
	Kind               Kind
	GatewayID, MeterID int64
	// Topic tells apart two alerts of one kind and subject, such as a meter's alarms.
	Topic string
}

// Alert is something that needed attention from Opened until Closed, which is zero while it still does.
type Alert struct {
	ID int64
	AlertKey
	// Detail is the English of [MessageOf].
	Detail         string
	detail         message.Message
	Opened, Closed time.Time
	Acknowledged   time.Time
	AcknowledgedBy string
	// Gateway is a serial number, Meter a label such as KAM-32666857, and Name what operators call the one concerned.
	Gateway, Meter, Name string
}

// MessageOf returns an alert's detail, to be worded for its reader. It is no method, since Alert is a released type.
func MessageOf(a Alert) message.Message { return a.detail }

const (
	alertColumns = `a.id, a.kind, a.gateway_id, a.meter_id, a.topic, a.detail, a.opened_at, a.closed_at, a.acknowledged_at,
		a.acknowledged_by, COALESCE(g.serial, ''), COALESCE(m.number, ''), COALESCE(m.manufacturer, 0), COALESCE(m.name, g.name, '')`
	alertSubjects = " LEFT JOIN gateways g ON g.id = a.gateway_id LEFT JOIN meters m ON m.id = a.meter_id"
)

// scanAlert reads alertColumns, and then more.
func scanAlert(r db.Row, more ...any) (a Alert, err error) {
	var meter meters.Identity
	err = r.Scan(append([]any{&a.ID, &a.Kind, &a.GatewayID, &a.MeterID, &a.Topic, &a.detail, db.Time(&a.Opened), db.Time(&a.Closed),
		db.Time(&a.Acknowledged), &a.AcknowledgedBy, &a.Gateway, &meter.ID, &meter.Manufacturer, &a.Name}, more...)...)
	a.Detail = a.detail.String()
	if meter.ID != "" {
		a.Meter = meter.String()
	}
	return a, err
}

// State selects alerts by how far they have got.
type State string

// The states. An open alert is new or acknowledged.
const (
	Open         State = "open"
	New          State = "new"
	Acknowledged State = "acknowledged"
	Closed       State = "closed"
)

// State returns New, Acknowledged or Closed.
func (a Alert) State() State {
	switch {
	case !a.Closed.IsZero():
		return Closed
	case !a.Acknowledged.IsZero():
		return Acknowledged
	}
	return New
}

// Filter selects alerts. A zero field selects all.
type Filter struct {
	IDs                []int64
	State              State
	Kind               Kind
	GatewayID, MeterID int64
	// Before selects the alerts with lower ids, for paging.
	Before int64
	// BuildingID selects those of a building's meters, and of the gateways that have heard them.
	BuildingID int64
}

func (f Filter) conditions() (c db.Conditions) {
	switch f.State {
	case "":
	case Open:
		c.And("a.closed_at IS NULL")
	case New:
		c.And("a.closed_at IS NULL AND a.acknowledged_at IS NULL")
	case Acknowledged:
		c.And("a.closed_at IS NULL AND a.acknowledged_at IS NOT NULL")
	case Closed:
		c.And("a.closed_at IS NOT NULL")
	default:
		c.And("FALSE")
	}
	if len(f.IDs) > 0 {
		c.And("a.id "+db.InList, f.IDs)
	}
	if f.Kind != "" {
		c.And("a.kind = ?", string(f.Kind))
	}
	if f.GatewayID != 0 || f.MeterID != 0 {
		c.And("a.meter_id = ? AND a.gateway_id = ?", f.MeterID, f.GatewayID)
	}
	if f.BuildingID != 0 {
		c.And(`a.meter_id IN (SELECT meter_id FROM building_meters WHERE building_id = ?)
			OR a.meter_id = 0 AND a.gateway_id IN (SELECT gateway_id FROM building_gateways WHERE building_id = ?)`, f.BuildingID, f.BuildingID)
	}
	if f.Before != 0 {
		c.And("a.id < ?", f.Before)
	}
	return c
}

// List returns up to limit of the selected alerts, newest first.
func List(ctx context.Context, d db.Reader, filter Filter, limit int) ([]Alert, error) {
	c := filter.conditions()
	return db.Collect(ctx, d, func(r db.Row) (Alert, error) { return scanAlert(r) },
		"SELECT "+alertColumns+" FROM alerts a"+alertSubjects+c.Where()+" ORDER BY a.id DESC LIMIT ?", c.With(limit)...)
}

// ByID returns one alert.
func ByID(ctx context.Context, d db.Reader, id int64) (Alert, error) {
	a, err := scanAlert(d.Row(ctx, "SELECT "+alertColumns+" FROM alerts a"+alertSubjects+" WHERE a.id = ?", id))
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrNotFound, "there is no alert %d", id)
	}
	return a, err
}

// Count counts the open alerts of a kind, and those of them that nobody has acknowledged.
type Count struct{ Open, New int64 }

// Counts counts the open alerts.
func Counts(ctx context.Context, d db.Reader) (map[Kind]Count, error) {
	counts := make(map[Kind]Count)
	err := d.Each(ctx, func(r db.Row) error {
		var kind Kind
		var count Count
		err := r.Scan(&kind, &count.Open, &count.New)
		counts[kind] = count
		return err
	}, `SELECT kind, COUNT(*), (SELECT COUNT(*) FROM alerts n WHERE n.kind = a.kind AND n.closed_at IS NULL AND n.acknowledged_at IS NULL)
		FROM alerts a WHERE closed_at IS NULL GROUP BY kind`)
	return counts, err
}

// CountsIn is Counts for one building, or with 0 for all.
func CountsIn(ctx context.Context, d db.Reader, building int64) (map[Kind]Count, error) {
	if building == 0 {
		return Counts(ctx, d)
	}
	open, err := List(ctx, d, Filter{State: Open, BuildingID: building}, math.MaxInt32)
	counts := make(map[Kind]Count)
	for _, a := range open {
		count := counts[a.Kind]
		if count.Open++; a.State() == New {
			count.New++
		}
		counts[a.Kind] = count
	}
	return counts, err
}

// Acknowledge marks the new ones among the selected alerts as seen, and returns how many they were.
func Acknowledge(ctx context.Context, tx db.Tx, filter Filter, by string) (int64, error) {
	filter.State = New
	c := filter.conditions()
	return tx.Affected(ctx, "UPDATE alerts AS a SET acknowledged_at = ?, acknowledged_by = ?"+c.Where(),
		append([]any{time.Now().Unix(), by}, c.Args...)...)
}
