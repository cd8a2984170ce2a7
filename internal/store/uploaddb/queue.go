package uploaddb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
)

// PendingWork is an SQL expression for the work that can be done now.
const PendingWork = "(SELECT COUNT(*) FROM queue) + (SELECT COUNT(*) FROM waits WHERE due)"

// SetStated gives uploads another time for their undated frames, and queues them.
func SetStated(tx db.Tx, uploads []int64, stated time.Time) {
	tx.Exec("UPDATE uploads SET stated_at = ? WHERE id "+db.InList, stated.Unix(), uploads)
	Requeue(tx, "id "+db.InList, uploads)
}

// Pending returns Counts.Pending alone.
func Pending(ctx context.Context, d db.Reader) (int64, error) {
	return db.ScanValue[int64](d.Row(ctx, "SELECT "+PendingWork))
}

// QueueEntry is an upload in the queue. Its ticket changes whenever it is queued again.
type QueueEntry struct{ Ticket, Size int64 }

// QueueEntries returns those of the given uploads that are queued.
func QueueEntries(ctx context.Context, d db.Reader, uploads []int64) (map[int64]QueueEntry, error) {
	entries := make(map[int64]QueueEntry, len(uploads))
	return entries, d.Each(ctx, func(r db.Row) error {
		var upload int64
		var entry QueueEntry
		err := r.Scan(&upload, &entry.Ticket, &entry.Size)
		entries[upload] = entry
		return err
	}, "SELECT upload_id, ticket, (SELECT size FROM uploads WHERE id = upload_id) FROM queue WHERE upload_id "+db.InList, uploads)
}

// Requeue queues the uploads that meet a condition, behind all new ones. Those that are set aside are left out.
// One of KindUnknown is queued to be offered to the sources again.
func Requeue(tx db.Tx, condition string, args ...any) {
	tx.Exec(`INSERT INTO queue (upload_id, again) SELECT id, TRUE FROM uploads
		WHERE (`+condition+`) AND state <> ?
		ON CONFLICT (upload_id) DO UPDATE SET ticket = queue.ticket + 1`, append(args, SetAside)...)
}

// Wake queues the uploads that wait for what has just come: one gateway's, or with 0 everyone's.
func Wake(tx db.Tx, awaits Awaits, gateway int64) {
	counterdb.SecretsAndFormats.Add(tx, 1)
	also := awaits
	if awaits == AwaitsIV {
		also = AwaitsIVProof
	}
	const waiting = "awaits <> '' AND awaits IN (?, ?)" // the first half selects the index
	if gateway == 0 {
		Requeue(tx, waiting, awaits, also)
		return
	}
	Requeue(tx, waiting+" AND gateway_id = ?", awaits, also, gateway)
}

// RequeueWrapped queues the uploads that were read in one of some wrappings: one gateway's, or with 0 everyone's.
func RequeueWrapped(tx db.Tx, gateway int64, wrappings ...string) {
	var c db.Conditions
	c.And("wrapping "+db.InList, wrappings)
	if gateway != 0 {
		c.And("gateway_id = ?", gateway)
	}
	Requeue(tx, c.Joined(), c.Args...)
}

// RequeueAll returns the step for WriteInSteps that queues every upload to be read again.
func RequeueAll() db.Step {
	const perStep = 20_000
	var done, last int64
	return func(ctx context.Context, tx db.Tx) (more bool, err error) {
		if done == 0 {
			if last, err = db.ScanValue[int64](tx.Row(ctx, "SELECT COALESCE(MAX(id), 0) FROM uploads")); err != nil {
				return false, err
			}
		}
		Requeue(tx, "id > ? AND id <= ?", done, min(done+perStep, last))
		done += perStep
		return done < last, nil
	}
}

// Unread returns up to limit of a gateway's new uploads of a kind and up to a size, oldest first.
func Unread(ctx context.Context, d db.Reader, gateway int64, kind Kind, size, limit int) ([]Upload, error) {
	return db.Collect(ctx, d, Scan, Select+" WHERE gateway_id = ? AND kind = ? AND state = ? AND size <= ? ORDER BY id LIMIT ?",
		gateway, kind, Queued, size, limit)
}

// Enqueue queues a new or grown upload, ahead of those that are read again.
func Enqueue(tx db.Tx, upload int64) {
	tx.Exec(`INSERT INTO queue (upload_id, again) VALUES (?, FALSE)
		ON CONFLICT (upload_id) DO UPDATE SET again = FALSE, ticket = queue.ticket + 1`, upload)
}

// Dequeue takes an upload off the queue, if it is there.
func Dequeue(tx db.Tx, upload int64) { tx.Exec("DELETE FROM queue WHERE upload_id = ?", upload) }

// SetZone has the uploads of some gateways read in a time zone, and queues those that had another.
func SetZone(tx db.Tx, gateways []int64, zone string) {
	const differs = "gateway_id " + db.InList + " AND zone <> ?"
	Requeue(tx, differs, gateways, zone)
	tx.Exec("UPDATE uploads SET zone = ? WHERE "+differs, zone, gateways, zone)
}
