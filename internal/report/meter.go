package report

import (
	"context"
	"encoding/json"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Meter is a meter as scripts get it.
type Meter struct {
	Meter   string        `json:"meter"`
	Name    string        `json:"name"`
	Medium  meters.Medium `json:"medium"`
	Ignored bool          `json:"ignored"`

	FirstHeard time.Time      `json:"first_heard"`
	LastHeard  time.Time      `json:"last_heard"`
	State      meters.State   `json:"state"`
	Gateway    string         `json:"gateway"`
	Signal     meterdb.Signal `json:"rssi_dbm,omitzero"`

	LastRead time.Time      `json:"last_read,omitzero"`
	Alarms   []meters.Alarm `json:"alarms"`
	MainValue
	ValueAt time.Time `json:"value_at,omitzero"`
	MeterPoint
}

// MeterPoint is the latest point that a meter has been at. If there is none, all of it is left out.
type MeterPoint struct {
	PointID  int64     `json:"point_id,omitempty"`
	Point    string    `json:"point,omitempty"`
	Building string    `json:"building,omitempty"`
	Flat     string    `json:"flat,omitempty"`
	Address  string    `json:"address,omitempty"`
	Customer string    `json:"customer,omitempty"`
	TakenOut time.Time `json:"taken_out,omitzero"`
}

// PlacedMeter is a meter with its latest stay at a point, or nil.
type PlacedMeter struct {
	meterdb.Status
	Stay *pointdb.Stay
}

// WithPoints looks up the points of some meters.
func WithPoints(ctx context.Context, d db.Reader, found ...meterdb.Status) ([]PlacedMeter, error) {
	ids, placed := make([]int64, len(found)), make([]PlacedMeter, len(found))
	for i, m := range found {
		ids[i] = m.ID
	}
	stays, err := pointdb.LatestStays(ctx, d, ids)
	for i, m := range found {
		placed[i] = PlacedMeter{m, stays[m.ID]}
	}
	return placed, err
}

// NextMeters is meterdb.Next with the meters' points.
func NextMeters(ctx context.Context, d db.Reader, filter meterdb.Filter, limit int) ([]PlacedMeter, error) {
	found, err := meterdb.Next(ctx, d, filter, limit)
	if err != nil {
		return nil, err
	}
	return WithPoints(ctx, d, found...)
}

// FindMeter returns the one meter that a name means, as for meterdb.Find.
func FindMeter(ctx context.Context, d db.Reader, name string) (PlacedMeter, error) {
	meter, err := meterdb.Find(ctx, d, name)
	if err != nil {
		return PlacedMeter{}, err
	}
	status, err := meterdb.StatusOf(ctx, d, meter.ID)
	if err != nil {
		return PlacedMeter{}, err
	}
	placed, err := WithPoints(ctx, d, status)
	return placed[0], err
}

// MainValue is the register that a bill would use. If there is none, all of it is left out.
type MainValue struct {
	Quantity meters.Quantity `json:"quantity,omitempty"`
	Value    json.Number     `json:"value,omitempty"`
	Unit     meters.Unit     `json:"unit,omitempty"`
}

// MeterOf converts a meter.
func MeterOf(m PlacedMeter) Meter {
	meter := Meter{
		Meter: m.Designation(), Name: m.Name, Medium: m.Identity.Medium, Ignored: m.Ignored,
		FirstHeard: m.FirstHeard, LastHeard: m.Heard, State: m.State, Gateway: m.Gateway, Signal: m.Signal,
		LastRead: m.Read, Alarms: append([]meters.Alarm{}, m.Alarms...), ValueAt: m.ValueAt,
	}
	if !m.ValueAt.IsZero() {
		meter.MainValue = MainValue{m.Quantity, json.Number(m.Value.String()), m.Unit}
	}
	if s := m.Stay; s != nil {
		p := s.Point
		meter.MeterPoint = MeterPoint{p.ID, p.Name, p.Location.Building.Name, p.Location.Flat, p.Address, s.Customer(), s.To}
	}
	return meter
}
