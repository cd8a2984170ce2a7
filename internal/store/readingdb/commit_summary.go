package readingdb

import (
	"context"
	"slices"

	"amrftp/internal/clocks"
	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// storedStatus is a row of meter_status. A time of 0 is none.
type storedStatus struct {
	meter                             int64
	firstAt, latestAt, heardAt        int64
	state, gateway, signal            int64
	alarmsAt                          int64
	alarms                            string
	readAt, layoutID, value, exponent int64
	dueDigest, hearingDigest          int64
	probeAt, probeUpload, probeRecord int64
	usual                             clocks.Usual
}

const statusColumns = `first_at, latest_at, heard_at, state, gateway_id, rssi, alarms_at, alarms, read_at, layout_id, value, exponent,
	due_digest, probe_at, probe_upload_id, probe_record, usual_clock, usual_lead, lag_clock, lag_stamp, clock_stalls, hearing_digest`

func (s *storedStatus) fields() []any {
	return []any{&s.meter, &s.firstAt, &s.latestAt, &s.heardAt, &s.state, &s.gateway, &s.signal, &s.alarmsAt, &s.alarms,
		&s.readAt, &s.layoutID, &s.value, &s.exponent, &s.dueDigest, &s.probeAt, &s.probeUpload, &s.probeRecord,
		&s.usual.Clock, &s.usual.Lead, &s.usual.Lag.Clock, &s.usual.Lag.Stamp, &s.usual.Stalls, &s.hearingDigest}
}

type waitKey struct {
	wait
	meter int64
}

// meterSummary is a meter's status, and what the frames so far have told of it.
type meterSummary struct {
	storedStatus
	// stored is the row as it was, if isStored.
	stored   storedStatus
	isStored bool
	merged   bool
	// hearings has one for each gateway, and mostly lies in firstHearing.
	hearings     []latestHearing
	firstHearing [1]latestHearing
}

// summary keeps what is known of each meter as a whole up to date: its status, who hears it,
// its due values and what it waits for. The result does not depend on the order of the frames.
type summary struct {
	meters []meterSummary // by id
	byID   map[int64]*meterSummary
	waits  map[waitKey]int64
	dues   dueRows
	// judged are the frames whose times rest on what is usual for their meters' clocks.
	judged []*derivedFrame
	// valueless are the meters whose latest main value was withdrawn.
	valueless []int64
}

func loadSummary(ctx context.Context, tx db.Tx, frames []*derivedFrame) (*summary, error) {
	ids, known := make([]int64, len(frames)), make([]int64, 0, len(frames))
	for i, frame := range frames {
		if ids[i] = frame.meter; !frame.newcomer {
			known = append(known, frame.meter)
		}
	}
	slices.Sort(ids)
	slices.Sort(known)
	ids = slices.Compact(ids)
	s := &summary{meters: make([]meterSummary, len(ids)), byID: make(map[int64]*meterSummary, len(ids)), waits: make(map[waitKey]int64)}
	for i, id := range ids {
		m := &s.meters[i]
		m.meter, m.hearings, s.byID[id] = id, m.firstHearing[:0], m
	}
	var status storedStatus
	dest := status.fields()
	return s, tx.Each(ctx, func(r db.Row) error {
		if err := r.Scan(dest...); err != nil {
			return err
		}
		m := s.byID[status.meter]
		m.storedStatus, m.stored, m.isStored = status, status, true
		return nil
	}, "SELECT meter_id, "+statusColumns+" FROM meter_status WHERE meter_id "+db.InList, known)
}

// aroundRepeats says where something stored may be a reception of one of the frames. Most are later than all that is stored.
func (s *summary) aroundRepeats(frames []*derivedFrame) surroundings {
	around := make(surroundings)
	for _, frame := range frames {
		if m := s.byID[frame.meter]; m.isStored && frame.At.Unix()-SameTelegramWithin <= m.latestAt {
			around.add(frame.meter, frame.At.Unix(), SameTelegramWithin)
		}
	}
	return around
}

// merge takes a frame in. corrected says that it replaced a reading, whose due values are gone.
func (s *summary) merge(frame *derivedFrame, corrected bool) {
	status := s.byID[frame.meter]
	if !status.isStored && !status.merged {
		status.firstAt = frame.seen()
	}
	status.merged = true
	status.latestAt = max(status.latestAt, frame.At.Unix())
	if status.mergeValue(frame, corrected) {
		s.valueless = append(s.valueless, frame.meter)
	}
	if !frame.received() {
		return
	}
	status.mergeReception(frame)

	if corrected {
		status.dueDigest = 0
	}
	if dues := frame.pastDues(); len(dues) > 0 {
		if digest := digestOf(dues); digest != status.dueDigest {
			status.dueDigest = digest
			s.dues.add(frame, dues)
		}
	}

	status.mergeHearing(frame)

	if frame.wait.reason != "" {
		s.await(frame.wait, frame)
	}
	if status.usual = status.usual.With(frame.usual); frame.clockDiffers {
		s.await(wait{reason: uploaddb.ForClock}, frame)
		s.judged = append(s.judged, frame)
	}
}

func (s *summary) await(what wait, frame *derivedFrame) {
	key, day := waitKey{what, frame.meter}, db.DayOf(frame.At.Unix())
	if first, known := s.waits[key]; !known || day < first {
		s.waits[key] = day
	}
}

func (s *storedStatus) mergeReception(frame *derivedFrame) {
	seen := frame.seen()
	s.firstAt = min(s.firstAt, seen)
	if seen >= s.heardAt {
		s.heardAt, s.state = seen, packing.StateCode(frame.state)
		s.gateway, s.signal = frame.job.Upload.GatewayID, int64(frame.Signal)
	}
	if frame.needsKey && seen >= s.probeAt {
		s.probeAt, s.probeUpload, s.probeRecord = seen, frame.job.Upload.ID, int64(frame.Record)
	}
	if frame.state == meters.OK && !frame.SuspectTime && seen >= s.alarmsAt {
		s.alarmsAt, s.alarms = seen, frame.content.alarms
	}
}

// mergeValue reports whether the frame takes away what was the latest value.
func (s *storedStatus) mergeValue(frame *derivedFrame, corrected bool) (withdrawn bool) {
	if frame.role == receptionOnly {
		return false
	}
	switch at, c := frame.At.Unix(), frame.content; {
	case c.value.Valid && !frame.SuspectTime && at >= s.readAt:
		s.readAt, s.layoutID, s.value, s.exponent = at, c.layoutID, c.value.Int64, c.exponent
	case corrected && at == s.readAt:
		s.readAt = 0
		return true
	}
	return false
}

func (s *summary) save(ctx context.Context, tx db.Tx) error {
	status := db.NewUpsert("meter_status", "meter_id, "+statusColumns, db.Replacing("meter_id", statusColumns))
	hearings := newHearingRows()
	var newMeters int64
	var reconsidered []int64
	for i := range s.meters {
		m := &s.meters[i]
		if !m.merged {
			continue
		}
		if !m.isStored {
			newMeters++
		} else if !m.usual.JudgesAs(m.stored.usual) {
			reconsidered = append(reconsidered, m.meter)
		}
		if hearings.add(m); m.storedStatus != m.stored {
			status.Add(!m.isStored, m.meter, m.firstAt, m.latestAt, m.heardAt, m.state, m.gateway, m.signal, m.alarmsAt, m.alarms,
				m.readAt, m.layoutID, m.value, m.exponent, m.dueDigest, m.probeAt, m.probeUpload, m.probeRecord,
				m.usual.Clock, m.usual.Lead, m.usual.Lag.Clock, m.usual.Lag.Stamp, m.usual.Stalls, m.hearingDigest)
		}
	}

	waits := db.Bulk{Table: "waits", Columns: "reason, subject, meter_id, first_day",
		Conflict: db.Replacing("reason, subject, meter_id", "first_day") + " WHERE excluded.first_day < waits.first_day"}
	for key, day := range s.waits {
		waits.Add(key.reason, key.subject, key.meter, day)
	}

	uploaddb.WakeClocks(tx, reconsidered) // before this step's own waits are written
	for _, insert := range []func(context.Context, db.Tx) error{hearings.insert, status.Insert, waits.Insert, s.dues.insert} {
		if err := insert(ctx, tx); err != nil {
			return err
		}
	}
	counterdb.Meters.Add(tx, newMeters)
	uploaddb.WakeClocks(tx, s.misjudged())
	for _, meter := range s.valueless {
		if err := restateValue(ctx, tx, meter); err != nil {
			return err
		}
	}
	return nil
}

// misjudged returns the meters of whose clocks another worker has learnt more since their frames were judged.
func (s *summary) misjudged() (ids []int64) {
	for _, frame := range s.judged {
		if !frame.usual.JudgesAs(s.byID[frame.meter].usual) {
			ids = append(ids, frame.meter)
		}
	}
	return ids
}
