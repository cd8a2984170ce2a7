// Package mqttdb stores what the MQTT broker has been sent, besides its place among the readings.
package mqttdb

import (
	"context"
	"time"

	"amrftp/internal/db"
)

// Begin starts a new broker's alerts after an event, and its meters' topics at their latest readings.
func Begin(tx db.Tx, outlet, event int64, now time.Time) {
	tx.Exec("INSERT INTO mqtt_alerts (outlet_id, sent_up_to) VALUES (?, ?)", outlet, event)
	tx.Exec("INSERT INTO mqtt_topics (meter_id, newest_at) SELECT meter_id, read_at FROM meter_status WHERE read_at <= ? ON CONFLICT DO NOTHING", now.Unix())
}

// AlertsSent returns the last event that has gone out.
func AlertsSent(ctx context.Context, d db.Reader, outlet int64) (int64, error) {
	return db.ScanValue[int64](d.Row(ctx, "SELECT sent_up_to FROM mqtt_alerts WHERE outlet_id = ?", outlet))
}

// AdvanceAlerts notes that the events up to one have gone out. It never moves back.
func AdvanceAlerts(tx db.Tx, outlet, event int64) {
	tx.Exec("UPDATE mqtt_alerts SET sent_up_to = ? WHERE outlet_id = ? AND sent_up_to < ?", event, outlet, event)
}

// Newest returns, by meter, the Unix time of the newest reading on its topic.
func Newest(ctx context.Context, d db.Reader, meterIDs []int64) (map[int64]int64, error) {
	return byMeter[int64](ctx, d, "SELECT meter_id, newest_at FROM mqtt_topics WHERE meter_id "+db.InList, meterIDs)
}

// SetNewest stores such times. None moves back.
func SetNewest(ctx context.Context, tx db.Tx, newest map[int64]int64) error {
	return insert(ctx, tx, newest, db.Bulk{Table: "mqtt_topics", Columns: "meter_id, newest_at",
		Conflict: db.Replacing("meter_id", "newest_at") + " WHERE mqtt_topics.newest_at < excluded.newest_at"})
}

// Sensors returns, by meter, the names under which Home Assistant may know them.
func Sensors(ctx context.Context, d db.Reader) (map[int64]string, error) {
	return byMeter[string](ctx, d, "SELECT meter_id, object FROM mqtt_sensors")
}

// AddSensors stores such names.
func AddSensors(ctx context.Context, tx db.Tx, objects map[int64]string) error {
	return insert(ctx, tx, objects, db.Bulk{Table: "mqtt_sensors", Columns: "meter_id, object", Conflict: db.Replacing("meter_id", "object")})
}

// ForgetSensors forgets those of some meters.
func ForgetSensors(tx db.Tx, meterIDs []int64) {
	tx.Exec("DELETE FROM mqtt_sensors WHERE meter_id "+db.InList, meterIDs)
}

// Placed returns the meters that have ever been at a point.
func Placed(ctx context.Context, d db.Reader) ([]int64, error) {
	return db.Collect(ctx, d, db.ScanValue[int64], "SELECT DISTINCT meter_id FROM placements WHERE meter_id IS NOT NULL")
}

// PointNames returns, by meter, the name of the point at which each meter with one of some numbers is at a time.
func PointNames(ctx context.Context, d db.Reader, numbers []string, at time.Time) (map[int64]string, error) {
	return byMeter[string](ctx, d, `SELECT p.meter_id, t.name FROM placements p JOIN points t ON t.id = p.point_id WHERE p.number `+db.InList+`
		AND p.meter_id IS NOT NULL AND (p.from_at IS NULL OR p.from_at <= ?) AND (p.until_at IS NULL OR p.until_at > ?)`, numbers, at.Unix(), at.Unix())
}

func byMeter[T any](ctx context.Context, d db.Reader, query string, args ...any) (map[int64]T, error) {
	found := make(map[int64]T)
	return found, d.Each(ctx, func(r db.Row) error {
		var id int64
		var value T
		err := r.Scan(&id, &value)
		found[id] = value
		return err
	}, query, args...)
}

func insert[T any](ctx context.Context, tx db.Tx, values map[int64]T, rows db.Bulk) error {
	for id, value := range values {
		rows.Add(id, value)
	}
	return rows.Insert(ctx, tx)
}
