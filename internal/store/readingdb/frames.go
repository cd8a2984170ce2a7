package readingdb

import (
	"context"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// framesOfUpload returns the stored frames that point into an upload, given its footprint.
func framesOfUpload(ctx context.Context, d db.Reader, upload int64, footprint []byte) ([]storedFrame, error) {
	return framesIn(ctx, d, selectionsOf(footprint), func(f storedFrame) bool { return f.upload == upload })
}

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

func (f storedFrame) shown() Frame {
	return Frame{db.TimeOf(f.at), f.gateway, f.signal, f.state, f.upload, int(f.record)}
}

// Frames returns up to limit of a meter's frames from before a time, newest first. A zero time sets no bound.
func Frames(ctx context.Context, d db.Reader, meter int64, before time.Time, limit int) (frames []Frame, err error) {
	times := spanOf(period.Period{To: before})
	err = withFrames.walk(ctx, d, times, newestFirst, func(days []int64) (bool, error) {
		found, err := framesIn(ctx, d, []selection{{days: days, meters: setOf(meter), times: times}}, func(storedFrame) bool { return true })
		slices.SortFunc(found, func(a, b storedFrame) int { return b.compare(a.frameKey) })
		for i := 0; i < len(found) && len(frames) < limit; i++ {
			frames = append(frames, found[i].shown())
		}
		return len(frames) >= limit, err
	})
	return frames, err
}

// EachFrame calls fn for the frames that some meters have on one day, in no order. fn must not query or wait.
func EachFrame(ctx context.Context, d db.Reader, day int64, meterIDs []int64, fn func(meter int64, f Frame)) error {
	return onDay(day, meterIDs...).each(ctx, d, func(e *packing.Entry) {
		if e.HasFrame {
			fn(e.Meter, frameOf(e).shown())
		}
	})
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
