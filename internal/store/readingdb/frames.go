package readingdb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// framesOfUpload returns the stored frames that point into an upload, given its footprint.
func framesOfUpload(ctx context.Context, tx db.Tx, upload int64, encoded []byte) ([]storedFrame, error) {
	var frames []storedFrame
	for day, ids := range packing.MetersByDay(encoded) {
		found, err := db.Collect(ctx, tx, scanStoredFrame,
			"SELECT "+frameColumns+" FROM "+tx.Seek("frames", db.OneKey, db.ListedKeys)+" WHERE upload_id = ?", day, ids, upload)
		if err != nil {
			return nil, err
		}
		frames = append(frames, found...)
	}
	return frames, nil
}

// EveryDay selects the days that have frames or readings.
const EveryDay db.Keys = "SELECT day FROM days"

// Frame is one reception of a telegram. Its bytes are in its upload.
type Frame struct {
	At        time.Time
	GatewayID int64
	Signal    meterdb.Signal
	State     meters.State
	UploadID  int64
	// Record is the Reception's.
	Record int
}

// Frames returns up to limit of a meter's frames from before a time, newest first. A zero time sets no bound.
func Frames(ctx context.Context, d db.Reader, meter int64, before time.Time, limit int) ([]Frame, error) {
	_, to := period.Unix(period.Period{To: before})
	return db.Collect(ctx, d, func(r db.Row) (Frame, error) {
		f, err := scanStoredFrame(r)
		return Frame{db.TimeOf(f.at), f.gateway, f.signal, packing.StateOf(f.state), f.upload, int(f.record)}, err
	}, "SELECT "+frameColumns+" FROM "+d.Seek("frames", EveryDay+" WHERE day <= ?", db.OneKey)+` WHERE at < ?
		ORDER BY day DESC, meter_id DESC, at DESC, gateway_id DESC, telegram DESC LIMIT ?`, db.DayOf(to), meter, to, limit)
}

// KeyProbe points to a meter's latest frame that needs a key.
type KeyProbe struct {
	Number   meters.ID
	UploadID int64
	Record   int
}

// KeyProbes returns the frames on which keys for the given meter numbers can be tried.
func KeyProbes(ctx context.Context, d db.Reader, numbers []meters.ID) ([]KeyProbe, error) {
	const probe = ", s.probe_upload_id, s.probe_record FROM "
	const usable = " AND s.probe_upload_id <> 0"
	// A meter behind an adapter can wait for a key under another number than its own.
	return db.Collect(ctx, d, func(r db.Row) (p KeyProbe, err error) {
		err = r.Scan(&p.Number, &p.UploadID, &p.Record)
		return p, err
	}, "SELECT m.number"+probe+"meters m JOIN meter_status s ON s.meter_id = m.id WHERE m.number "+db.InList+usable+
		" UNION SELECT w.subject"+probe+"waits w JOIN meter_status s ON s.meter_id = w.meter_id WHERE w.reason = ? AND w.subject "+db.InList+usable,
		db.Texts(numbers), uploaddb.ForKey, db.Texts(numbers))
}
