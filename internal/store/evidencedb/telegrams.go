// Package evidencedb stores the telegrams behind the values of closed rows, apart from their uploads.
package evidencedb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// Value is one that a meter has sent: the main value of a reading, or a due value.
type Value struct {
	MeterID int64
	// At is in Unix seconds. A due value's is the meter's own clock, taken as UTC.
	At     int64
	Due    bool
	Number meters.Decimal
}

// Telegram is a reception that carried a Value.
type Telegram struct {
	Value
	Heard  time.Time
	Signal meterdb.Signal
	Bytes  []byte
	// Codec is "" for a wM-Bus frame, and otherwise the name that the upload's source knows it by.
	Codec  string
	Upload *Upload
}

// Upload is what stays known of the file or message in which a telegram arrived.
type Upload struct {
	ID, Size int64
	Kind     uploaddb.Kind
	Name     string
	// Digest is the SHA-256 of its content.
	Digest    []byte
	Received  time.Time
	Zone      string
	GatewayID int64
}

// Insert keeps telegrams. A value that has one already stays with that.
func Insert(ctx context.Context, tx db.Tx, telegrams []Telegram) error {
	const once = "ON CONFLICT DO NOTHING"
	uploads := db.Bulk{Table: "kept_uploads", Columns: "upload_id, size, kind, name, digest, received_at, zone, gateway_id", Conflict: once}
	rows := db.Bulk{Table: "kept_telegrams", Columns: "day, meter_id, at, is_due, value, heard_at, rssi, upload_id, upload_size, codec, bytes", Conflict: once}
	added := make(map[*Upload]bool)
	for i := range telegrams {
		t, u := &telegrams[i], telegrams[i].Upload
		if !added[u] {
			added[u] = true
			uploads.Add(u.ID, u.Size, string(u.Kind), u.Name, u.Digest, u.Received.Unix(), u.Zone, u.GatewayID)
		}
		rows.Add(db.DayOf(t.At), t.MeterID, t.At, t.Due, t.Number.String(), t.Heard.Unix(), int64(t.Signal), u.ID, u.Size, t.Codec, t.Bytes)
	}
	if err := uploads.Insert(ctx, tx); err != nil {
		return err
	}
	return rows.Insert(ctx, tx)
}

// KeptOn returns the values of a day that have their telegram, of the meters with ids from first to last.
func KeptOn(ctx context.Context, d db.Reader, day, first, last int64) (map[Value]bool, error) {
	kept := make(map[Value]bool)
	var v Value
	var number string
	dest := []any{&v.MeterID, &v.At, &v.Due, &number}
	return kept, d.Each(ctx, func(r db.Row) (err error) {
		if err = r.Scan(dest...); err == nil {
			v.Number, err = meters.ParseDecimal(number)
			kept[v] = true
		}
		return err
	}, "SELECT meter_id, at, is_due, value FROM kept_telegrams WHERE day = ? AND meter_id BETWEEN ? AND ?", day, first, last)
}

// Telegrams returns those that are kept for some meters' values of one time.
func Telegrams(ctx context.Context, d db.Reader, meterIDs []int64, at int64, due bool) ([]Telegram, error) {
	return db.Collect(ctx, d, func(r db.Row) (Telegram, error) {
		u := new(Upload)
		t := Telegram{Value: Value{At: at, Due: due}, Upload: u}
		var number string
		err := r.Scan(&t.MeterID, &number, db.Time(&t.Heard), &t.Signal, &t.Codec, &t.Bytes,
			&u.ID, &u.Size, &u.Kind, &u.Name, &u.Digest, db.Time(&u.Received), &u.Zone, &u.GatewayID)
		if err == nil {
			t.Number, err = meters.ParseDecimal(number)
		}
		return t, err
	}, `SELECT t.meter_id, t.value, t.heard_at, t.rssi, t.codec, t.bytes, u.upload_id, u.size, u.kind, u.name, u.digest, u.received_at, u.zone, u.gateway_id
		FROM kept_telegrams t JOIN kept_uploads u ON u.upload_id = t.upload_id AND u.size = t.upload_size
		WHERE t.day = ? AND t.meter_id `+db.InList+" AND t.at = ? AND t.is_due = ? ORDER BY t.meter_id", db.DayOf(at), meterIDs, at, due)
}

// FormerMeters returns the ids of the meters of a number whose frames have all gone to others.
func FormerMeters(ctx context.Context, d db.Reader, number meters.ID) ([]int64, error) {
	return db.Collect(ctx, d, db.ScanValue[int64],
		"SELECT id FROM meters m WHERE number = ? AND NOT EXISTS (SELECT 1 FROM meter_status WHERE meter_id = m.id)", string(number))
}

// Sender returns the gateway or other source from which an upload came.
func Sender(ctx context.Context, d db.Reader, u *Upload) (h meterdb.Hearer, err error) {
	err = d.Row(ctx, "SELECT id, kind, serial, name FROM gateways WHERE id = ?", u.GatewayID).Scan(&h.GatewayID, &h.Kind, &h.Serial, &h.Name)
	return h, err
}
