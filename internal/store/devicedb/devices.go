// Package devicedb stores LoRaWAN devices: their kinds, what they say of themselves, and an index of their uplinks.
package devicedb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// Device is one that has been heard, or whose kind is set.
type Device struct {
	ID     int64
	DevEUI string
	// Kind is its setting, and WebhookKind the kind in the address of its latest uplink. Either may be empty.
	Kind, WebhookKind string
	Heard             time.Time
	// StatusAt is zero unless it has told its firmware and battery.
	StatusAt          time.Time
	Firmware          string
	BatteryMillivolts int
	// Awaited holds what its uplinks wait for. Only List sets it.
	Awaited map[uploaddb.Awaits]bool
}

const selectDevices = "SELECT id, dev_eui, kind, webhook_kind, heard_at, status_at, firmware, battery_mv FROM devices"

func scanDevice(r db.Row) (v Device, err error) {
	err = r.Scan(&v.ID, &v.DevEUI, &v.Kind, &v.WebhookKind, db.Time(&v.Heard), db.Time(&v.StatusAt), &v.Firmware, &v.BatteryMillivolts)
	return v, err
}

// ByDevEUI returns a device. One that is not known has only its DevEUI.
func ByDevEUI(ctx context.Context, d db.Reader, device meters.DevEUI) (Device, error) {
	v, err := scanDevice(d.Row(ctx, selectDevices+" WHERE dev_eui = ?", device.String()))
	v.DevEUI = device.String()
	return v, db.IgnoreNotFound(err)
}

// List returns all devices, by id.
func List(ctx context.Context, d db.Reader) ([]Device, error) {
	awaited := make(map[string]map[uploaddb.Awaits]bool)
	err := d.Each(ctx, func(r db.Row) error {
		var device string
		var awaits uploaddb.Awaits
		err := r.Scan(&device, &awaits)
		if awaited[device] == nil {
			awaited[device] = make(map[uploaddb.Awaits]bool)
		}
		awaited[device][awaits] = true
		return err
	}, "SELECT DISTINCT dev_eui, awaits FROM uploads CROSS JOIN uplinks WHERE awaits <> '' AND upload_id = id") // in this order, on SQLite
	if err != nil {
		return nil, err
	}
	return db.Collect(ctx, d, func(r db.Row) (Device, error) {
		v, err := scanDevice(r)
		v.Awaited = awaited[v.DevEUI]
		return v, err
	}, selectDevices+" ORDER BY id")
}

// SetKind sets a device's kind, or with "" unsets it, and has its uplinks read again.
func SetKind(tx db.Tx, device meters.DevEUI, kind string) {
	tx.Exec("INSERT INTO devices (dev_eui, kind) VALUES (?, ?) "+db.Replacing("dev_eui", "kind"), device.String(), kind)
	tx.Exec("DELETE FROM devices WHERE dev_eui = ? AND kind = '' AND heard_at = 0", device.String())
	requeueDevice(tx, device)
}

func requeueDevice(tx db.Tx, device meters.DevEUI) {
	// That keeps an uplink queued which is being read for the first time, and so is not in the index yet.
	counterdb.SecretsAndFormats.Add(tx, 1)
	uploaddb.Requeue(tx, "id IN (SELECT upload_id FROM uplinks WHERE dev_eui = ?)", device.String())
}

// RequeueKindless has the uplinks of some devices read again that wait for a kind.
func RequeueKindless(tx db.Tx, devEUIs []string) {
	if len(devEUIs) > 0 {
		uploaddb.Requeue(tx, "awaits <> '' AND awaits = ? AND EXISTS (SELECT 1 FROM uplinks WHERE upload_id = uploads.id AND dev_eui "+db.InList+")",
			uploaddb.AwaitsDeviceKind, devEUIs)
	}
}

// SaveStatus keeps what a device said of itself, unless it has said something later.
func SaveStatus(tx db.Tx, device meters.DevEUI, at time.Time, firmware string, batteryMillivolts int) {
	tx.Exec("UPDATE devices SET status_at = ?, firmware = ?, battery_mv = ? WHERE dev_eui = ? AND status_at <= ?",
		at.Unix(), firmware, batteryMillivolts, device.String(), at.Unix())
}

// NoteWholeFrame notes when a bridge sent a frame that has arrived whole, unless it has sent a later one.
func NoteWholeFrame(tx db.Tx, device meters.DevEUI, sent time.Time) {
	tx.Exec("UPDATE devices SET framed_at = ? WHERE dev_eui = ? AND framed_at < ?", sent.Unix(), device.String(), sent.Unix())
}
