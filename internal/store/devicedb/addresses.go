package devicedb

import (
	"bytes"
	"context"

	"amrftp/internal/db"
)

// Address returns the address of the meter that a device had named last by the time of an uplink, else of its first
// meter, else nil. A meter's first address stands for all with its number, since payloads differ in how much they tell.
func Address(ctx context.Context, d db.Reader, up Uplink, kind string) (address []byte, byDevEUI bool, err error) {
	const told = " FROM device_addresses WHERE dev_eui = ? AND kind = ?"
	device := up.Device.String()
	err = d.Row(ctx, "SELECT address, by_dev_eui"+told+" AND number = COALESCE("+
		"(SELECT number"+told+" AND sent_at <= ? ORDER BY sent_at DESC, number DESC LIMIT 1), "+
		"(SELECT number"+told+" ORDER BY sent_at, number DESC LIMIT 1)) ORDER BY sent_at LIMIT 1",
		device, kind, device, kind, up.Sent.Unix(), device, kind).Scan(&address, &byDevEUI)
	return address, byDevEUI, db.IgnoreNotFound(err)
}

// inUse is true if a meter that a device's readings were given to, for want of a number, can no longer give way to one with
// a number: a person has named it, placed it or entered a reading, or it is older than the uplinks that are left.
// A meter that another kind of device has made does not count.
const inUse = `EXISTS (SELECT 1 FROM meters m JOIN meter_status s ON s.meter_id = m.id WHERE m.number = ?
	AND NOT EXISTS (SELECT 1 FROM uplinks WHERE dev_eui = m.number AND read_as <> '' AND read_as NOT LIKE ?) AND (m.name <> ''
	OR EXISTS (SELECT 1 FROM placements WHERE number = m.number) OR EXISTS (SELECT 1 FROM entries WHERE number = m.number)
	OR s.first_at < (SELECT MIN(sent_at) FROM uplinks WHERE dev_eui = m.number)) AND s.read_at > 0)`

// SaveAddress notes that an uplink has told its meter's address. If that is news, the device's uplinks are read again.
func SaveAddress(ctx context.Context, tx db.Tx, up Uplink, kind string, address []byte) error {
	before, byDevEUI, err := Address(ctx, tx, up, kind)
	if err == nil && before == nil {
		byDevEUI, err = db.ScanValue[bool](tx.Row(ctx, "SELECT "+inUse, up.Device.String(), kind+" %"))
	}
	if err != nil {
		return err
	}
	// Only the first meter of a device can have gone by its DevEUI.
	byDevEUI = byDevEUI && (before == nil || bytes.Equal(numberIn(before), numberIn(address)))
	tx.Exec("INSERT INTO device_addresses (dev_eui, kind, sent_at, number, address, by_dev_eui) VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
		up.Device.String(), kind, up.Sent.Unix(), numberIn(address), address, byDevEUI)
	after, _, err := Address(ctx, tx, up, kind)
	if err == nil && !bytes.Equal(before, after) {
		requeueDevice(tx, up.Device)
	}
	return err
}

func numberIn(address []byte) []byte { return address[2:6] }
