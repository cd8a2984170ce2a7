package data

import (
	"context"
	"time"

	"amrftp/meters"
)

// Frame is one reception of a telegram. Its bytes are in its upload.
type Frame struct {
	At        time.Time
	GatewayID int64
	Signal    Signal
	State     meters.State
	UploadID  int64
	// Record is the Reception's.
	Record int
}

// Frames returns up to limit of a meter's frames from before a time, newest first. A zero time sets no bound.
func (s *Store) Frames(ctx context.Context, meter int64, before time.Time, limit int) ([]Frame, error) {
	_, to := Period{To: before}.bounds()
	return collect(ctx, s.reader, func(r row) (Frame, error) {
		f, err := scanStoredFrame(r)
		return Frame{timeOf(f.at), f.gateway, f.signal, stateOf(f.state), f.upload, int(f.record)}, err
	}, "SELECT "+frameColumns+" FROM "+s.reader.seek("frames", everyDay+" WHERE day <= ?", oneKey)+` WHERE at < ?
		ORDER BY day DESC, meter_id DESC, at DESC, gateway_id DESC, telegram DESC LIMIT ?`, dayOf(to), meter, to, limit)
}

// KeyProbe points to a meter's latest frame that needs a key.
type KeyProbe struct {
	Number   meters.ID
	UploadID int64
	Record   int
}

// KeyProbes returns the frames on which keys for the given meter numbers can be tried.
func (s *Store) KeyProbes(ctx context.Context, numbers []meters.ID) ([]KeyProbe, error) {
	const probe = ", s.probe_upload_id, s.probe_record FROM "
	const usable = " AND s.probe_upload_id <> 0"
	// A meter behind an adapter can wait for a key under another number than its own.
	return collect(ctx, s.reader, func(r row) (p KeyProbe, err error) {
		err = r.Scan(&p.Number, &p.UploadID, &p.Record)
		return p, err
	}, "SELECT m.number"+probe+"meters m JOIN meter_status s ON s.meter_id = m.id WHERE m.number "+inList+usable+
		" UNION SELECT w.subject"+probe+"waits w JOIN meter_status s ON s.meter_id = w.meter_id WHERE w.reason = ? AND w.subject "+inList+usable,
		texts(numbers), forKey, texts(numbers))
}
