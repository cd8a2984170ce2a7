// Package meterdb stores the meters that have been heard, and finds them by what people type.
package meterdb

import (
	"context"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/refusal"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/editdb"
	"amrftp/internal/store/packing"
	"amrftp/meters"
)

// IsWatched holds for a meter m unless it is ignored or has left its last metering point. It takes the present time.
const IsWatched = `NOT m.ignored AND COALESCE((SELECT MAX(CASE WHEN p.until_at <= ? THEN 0 ELSE 1 END)
	FROM placements p WHERE p.number = m.number AND p.meter_id = m.id), 1) = 1`

// Signal is a received signal strength in dBm, or 0 if it is not known.
type Signal int16

// Known reports whether there is a figure.
func (s Signal) Known() bool { return s != 0 }

// Meter is a meter that has been heard.
type Meter struct {
	ID       int64
	Identity meters.Identity
	Name     string
	// Ignored marks a neighbour's meter, which raises no alerts and appears in no export.
	Ignored bool
}

// Columns are those of a Meter, from the table meters as m.
const Columns = "m.id, m.number, m.manufacturer, m.medium, m.version, m.device_type, m.name, m.ignored"

// Fields are what to scan Columns into.
func Fields(m *Meter) []any {
	i := &m.Identity
	return []any{&m.ID, &i.ID, &i.Manufacturer, &i.Medium, &i.Version, &i.Type, &m.Name, &m.Ignored}
}

// Scan reads a row of Columns.
func Scan(r db.Row) (m Meter, err error) {
	err = r.Scan(Fields(&m)...)
	return m, err
}

// Designation returns a name such as "KAM-32666857", or the number alone while the manufacturer is not known.
func (m Meter) Designation() string {
	if m.ID == 0 && m.Identity.Manufacturer == 0 {
		return string(m.Identity.ID)
	}
	return m.Identity.String()
}

// ByID returns one meter.
func ByID(ctx context.Context, d db.Reader, id int64) (Meter, error) {
	m, err := Scan(d.Row(ctx, "SELECT "+Columns+" FROM meters m WHERE m.id = ?", id))
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrNotFound, "there is no meter %d", id)
	}
	return m, err
}

const setName = "UPDATE meters SET name = ?, folded_name = ?, sort_key = ? WHERE id = ?"

// SetName stores a meter's name.
func SetName(tx db.Tx, id int64, name string) { SetNames(tx, []Meter{{ID: id, Name: name}}) }

// SetNames stores the names of many meters.
func SetNames(tx db.Tx, named []Meter) {
	for _, m := range named {
		tx.Exec(setName, m.Name, fold.Text(m.Name), db.SortKey(m.Name), m.ID)
	}
	if len(named) > 0 {
		counterdb.Names.Raise(tx, "TRUE")
	}
}

// NameIfUnnamed is SetName for a meter that has no name yet.
func NameIfUnnamed(tx db.Tx, id int64, name string) {
	counterdb.Names.Raise(tx, "EXISTS (SELECT 1 FROM meters WHERE id = ? AND name = '')", id)
	tx.Exec(setName+" AND name = ''", name, fold.Text(name), db.SortKey(name), id)
}

// Refold stores anew what some meters' names are searched and sorted by.
func Refold(ctx context.Context, tx db.Tx, ids []int64) error {
	named, err := db.Collect(ctx, tx, Scan, "SELECT "+Columns+" FROM meters m WHERE m.name <> '' AND m.id "+db.InList, ids)
	SetNames(tx, named)
	return err
}

// SetIgnored sets the mark of some meters, and returns those whose mark was another.
func SetIgnored(ctx context.Context, tx db.Tx, ids []int64, ignored bool) (changed []int64, err error) {
	var numbers []string
	changed, err = db.Collect(ctx, tx, func(r db.Row) (id int64, err error) {
		numbers = append(numbers, "")
		err = r.Scan(&id, &numbers[len(numbers)-1])
		return id, err
	}, "UPDATE meters SET ignored = ? WHERE ignored <> ? AND id "+db.InList+" RETURNING id, number", ignored, ignored, ids)
	editdb.Note(tx, numbers...)
	return changed, err
}

// ExpectNames stores the names that meters get when they are first heard.
func ExpectNames(ctx context.Context, tx db.Tx, unheard []Meter) error {
	rows := db.Bulk{Table: "expected_names", Columns: "number, manufacturer, name", Conflict: db.Replacing("number, manufacturer", "name")}
	for _, m := range unheard {
		rows.Add(string(m.Identity.ID), int64(m.Identity.Manufacturer), m.Name)
	}
	return rows.Insert(ctx, tx)
}

// ExpectedNames returns what ExpectNames has stored for some numbers.
func ExpectedNames(ctx context.Context, d db.Reader, numbers []string) (map[meters.Identity]string, error) {
	names := make(map[meters.Identity]string)
	return names, d.Each(ctx, func(r db.Row) error {
		var named meters.Identity
		var name string
		err := r.Scan(&named.ID, &named.Manufacturer, &name)
		names[named] = name
		return err
	}, "SELECT number, manufacturer, name FROM expected_names WHERE number "+db.InList, numbers)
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
func Hearings(ctx context.Context, d db.Reader, gateway int64) ([]Hearing, error) {
	return db.Collect(ctx, d, func(r db.Row) (h Hearing, err error) {
		var link []byte
		var state int64
		err = r.Scan(append(Fields(&h.Meter), db.Time(&h.At), &h.Signal, &link, &h.Length, &state)...)
		copy(h.Link[:], link)
		h.State = packing.StateOf(state)
		return h, err
	}, "SELECT "+Columns+`, h.heard_at, h.rssi, h.link, h.length, h.state FROM latest_hearings h
		JOIN meters m ON m.id = h.meter_id WHERE h.gateway_id = ? ORDER BY h.meter_id`, gateway)
}
