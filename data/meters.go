package data

import (
	"context"
	"fmt"
	"time"

	"amrftp/meters"
)

// Meter is a meter that has been heard.
type Meter struct {
	ID       int64
	Identity meters.Identity
	Name     string
	// Ignored marks a neighbour's meter, which raises no alerts and appears in no export.
	Ignored bool
}

const meterColumns = "m.id, m.number, m.manufacturer, m.medium, m.version, m.device_type, m.name, m.ignored"

func (m *Meter) fields() []any {
	i := &m.Identity
	return []any{&m.ID, &i.ID, &i.Manufacturer, &i.Medium, &i.Version, &i.Type, &m.Name, &m.Ignored}
}

func scanMeter(r row) (m Meter, err error) {
	err = r.Scan(m.fields()...)
	return m, err
}

// mayBe reports whether two identities agree in all that both of them state.
func mayBe(a, b meters.Identity) bool {
	return a.ID == b.ID && (a.Manufacturer == 0 || b.Manufacturer == 0 || a.Manufacturer == b.Manufacturer) &&
		(a.Medium == "" || b.Medium == "" || a.Medium == b.Medium)
}

// Designation returns a name such as "KAM-32666857", or the number alone while the manufacturer is not known.
func (m Meter) Designation() string {
	if m.ID == 0 && m.Identity.Manufacturer == 0 {
		return string(m.Identity.ID)
	}
	return m.Identity.String()
}

func meterByID(ctx context.Context, d db, id int64) (Meter, error) {
	return scanMeter(d.row(ctx, "SELECT "+meterColumns+" FROM meters m WHERE m.id = ?", id))
}

// RenameMeter gives a meter the name by which operators know it, or with "" takes it away.
func (s *Store) RenameMeter(ctx context.Context, id int64, name string) error {
	name, err := cleanLabel("name", name)
	if err != nil {
		return err
	}
	return s.write(ctx, func(ctx context.Context, tx db) error {
		meter, err := meterByID(ctx, tx, id)
		if err != nil || meter.Name == name {
			return err
		}
		if err := tx.exec(ctx, "UPDATE meters SET name = ? WHERE id = ?", name, id); err != nil {
			return err
		}
		return audit(ctx, tx, "rename meter", meter.Designation(), fmt.Sprintf("%q to %q", meter.Name, name))
	})
}

// IgnoreMeters marks meters as ignored, or as no longer so, and returns how many that changed.
// Their frames are stored and decoded all the same, so nothing is lost by a mistake.
func (s *Store) IgnoreMeters(ctx context.Context, ids []int64, ignored bool) (changed int, err error) {
	action := "ignore meters"
	if !ignored {
		action = "unignore meters"
	}
	err = writeInSteps(ctx, s, ids, 10_000, func(ctx context.Context, tx db, part []int64) error {
		touched, err := collect(ctx, tx, scanValue[int64],
			"UPDATE meters SET ignored = ? WHERE ignored <> ? AND id "+inList+" RETURNING id", ignored, ignored, part)
		if err != nil || len(touched) == 0 {
			return err
		}
		changed += len(touched)
		if len(touched) > 1 {
			return audit(ctx, tx, action, "", fmt.Sprintf("%d meters", len(touched)))
		}
		meter, err := meterByID(ctx, tx, touched[0])
		if err != nil {
			return err
		}
		return audit(ctx, tx, action, meter.Designation(), "")
	})
	return changed, err
}

// Hearing is a gateway's latest reception of a meter.
type Hearing struct {
	Meter  Meter
	At     time.Time
	Signal Signal
	// Link is the sender's address as received, which is what a gateway's meter list holds.
	Link [8]byte
	// Length is that of the longest frame, in bytes.
	Length int
	// State is that of the meter's latest frame, whoever heard it.
	State meters.State
}

// Hearings returns the meters that a gateway has heard, in the order in which they were first heard.
func (s *Store) Hearings(ctx context.Context, gateway int64) ([]Hearing, error) {
	return collect(ctx, s.reader, func(r row) (h Hearing, err error) {
		var link []byte
		var state int64
		err = r.Scan(append(h.Meter.fields(), unixTime{&h.At}, &h.Signal, &link, &h.Length, &state)...)
		copy(h.Link[:], link)
		h.State = stateOf(state)
		return h, err
	}, "SELECT "+meterColumns+`, h.heard_at, h.rssi, h.link, h.length, s.state FROM hearings h
		JOIN meters m ON m.id = h.meter_id JOIN meter_status s ON s.meter_id = h.meter_id
		WHERE h.gateway_id = ? ORDER BY h.meter_id`, gateway)
}
