package devicedb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// Uplink is one message of a device. Its fields are those of source.Uplink.
type Uplink struct {
	UploadID int64
	Device   meters.DevEUI
	Counter  uint16
	Sent     time.Time
	Dated    bool
	Session  string
	Port     uint8
	Payload  []byte
}

// SetWebhookKind notes the kind of device that the address of a stored webhook named.
func SetWebhookKind(tx db.Tx, name, kind string) {
	tx.Exec("UPDATE uploads SET device_kind = ? WHERE folded_name = LOWER(?) AND kind = ?", kind, name, uploaddb.KindUplink)
}

// Known is what reading an uplink depends on. source.KnownDevice describes the fields.
type Known struct {
	Kind, ReadAs          string
	HasNumberedKey, Noted bool
}

// KnownOf returns what is stored of an upload and its device.
func KnownOf(ctx context.Context, d db.Reader, upload int64, device meters.DevEUI) (k Known, err error) {
	err = d.Row(ctx, `SELECT COALESCE((SELECT kind FROM devices WHERE dev_eui = ? AND kind <> ''), device_kind),
		EXISTS (SELECT 1 FROM meter_keys WHERE number = ? AND key_index > 0), upload_id IS NOT NULL, COALESCE(read_as, '')
		FROM uploads LEFT JOIN uplinks ON upload_id = id WHERE id = ?`, device.String(), device.String(), upload).
		Scan(&k.Kind, &k.HasNumberedKey, &k.Noted, &k.ReadAs)
	return k, err
}

// SaveUplink notes how an uplink was read, and reports whether it was read for the first time. It then lists its device.
func SaveUplink(ctx context.Context, tx db.Tx, up Uplink, readAs string, head int64) (isNew bool, err error) {
	known, err := tx.Affected(ctx, "UPDATE uplinks SET read_as = ?, head_id = ? WHERE upload_id = ?", readAs, head, up.UploadID)
	if err != nil || known > 0 {
		return false, err
	}
	device, sent := up.Device.String(), up.Sent.Unix()
	tx.Exec(`INSERT INTO uplinks (upload_id, dev_eui, counter, sent_at, dated, session, port, payload, read_as, head_id)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, up.UploadID, device, int64(up.Counter), sent, up.Dated, db.Storable(up.Session), int64(up.Port), up.Payload, readAs, head)
	tx.Exec(`INSERT INTO devices (dev_eui, heard_at, webhook_kind) VALUES (?, ?, (SELECT device_kind FROM uploads WHERE id = ?))
		`+db.Replacing("dev_eui", "heard_at, webhook_kind")+" WHERE excluded.heard_at >= devices.heard_at", device, sent, up.UploadID)
	return true, nil
}

// Neighbour is an uplink near another.
type Neighbour struct {
	Uplink
	// Head is the upload that gives its frame, if it is one of a whole frame's pieces.
	Head int64
	// Settled is set if it was read without a note, and is not being read again.
	Settled bool
}

// Neighbours returns the other uplinks of a device within some counts and some time of one.
func Neighbours(ctx context.Context, d db.Reader, up Uplink, counts int, within time.Duration) ([]Neighbour, error) {
	const most = 1000 // only a device that restarts all the time has more
	var counters []int64
	for ahead := -counts; ahead <= counts; ahead++ {
		counters = append(counters, int64(up.Counter+uint16(ahead)))
	}
	return db.Collect(ctx, d, func(r db.Row) (n Neighbour, err error) {
		n.Device = up.Device
		err = r.Scan(&n.UploadID, &n.Counter, db.Time(&n.Sent), &n.Dated, &n.Session, &n.Port, &n.Payload, &n.Head, &n.Settled)
		return n, err
	}, `SELECT upload_id, counter, sent_at, dated, session, port, payload, head_id,
		(SELECT state FROM uploads WHERE id = l.upload_id) = ? AND NOT EXISTS (SELECT 1 FROM queue WHERE upload_id = l.upload_id)
		FROM uplinks l WHERE dev_eui = ? AND counter `+db.InList+` AND sent_at BETWEEN ? AND ? AND upload_id <> ?
		ORDER BY ABS(sent_at - ?), upload_id LIMIT ?`, uploaddb.Read, up.Device.String(), counters,
		up.Sent.Add(-within).Unix(), up.Sent.Add(within).Unix(), up.UploadID, up.Sent.Unix(), most)
}

// Requeue has some uplinks read again.
func Requeue(tx db.Tx, uploads []int64) { uploaddb.Requeue(tx, "id "+db.InList, uploads) }

// RequeueWaiting has the uplinks read again that have waited for something since a time or longer.
func RequeueWaiting(ctx context.Context, d *db.DB, awaits uploaddb.Awaits, since time.Time) error {
	overdue, err := db.Collect(ctx, d, db.ScanValue[int64], `SELECT id FROM uploads WHERE awaits <> '' AND awaits = ? AND received_at <= ?
		AND NOT EXISTS (SELECT 1 FROM queue WHERE upload_id = uploads.id)`, awaits, since.Unix())
	if err != nil || len(overdue) == 0 {
		return err
	}
	return d.Write(ctx, func(_ context.Context, tx db.Tx) error {
		Requeue(tx, overdue)
		return nil
	})
}
