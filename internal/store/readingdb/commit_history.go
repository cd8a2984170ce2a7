package readingdb

import (
	"context"
	"maps"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/packing"
	"amrftp/meters"
)

// sameTelegramWithin is how many seconds apart two receptions of one telegram may be stamped.
const sameTelegramWithin = 60

type frameKey struct {
	meter, at, gateway int64
	telegram           int32
}

type storedFrame struct {
	frameKey
	upload, record int64
	signal         meterdb.Signal
	state          int64
	suspectTime    bool
	changed, isNew bool
}

type telegramKey struct {
	meter    int64
	telegram int32
}

type storedReading struct {
	telegramKey
	at          int64
	sequence    int64 // 0 until saved, if it is new or corrected
	gateway     int64
	signal      meterdb.Signal
	suspectTime bool
	withdrawn   bool
	content     readingContent
	changed     bool
	isNew       bool
}

// A reading's flags: bit 0 is a suspect time, bits 1-3 are its meters.Security.
func (r *storedReading) flags() int64 {
	flags := int64(r.content.security) << 1
	if r.suspectTime {
		flags |= 1
	}
	return flags
}

const readingColumns = "meter_id, at, telegram, sequence, gateway_id, rssi, flags, layout_id, value, exponent, alarms, packed"

func scanStoredReading(r db.Row) (s storedReading, err error) {
	var telegram, signal, flags int64
	c := &s.content
	err = r.Scan(&s.meter, &s.at, &telegram, &s.sequence, &s.gateway, &signal, &flags,
		&c.layoutID, &c.value, &c.exponent, &c.alarms, &c.packed)
	s.telegram, s.signal = int32(telegram), meterdb.Signal(signal)
	s.suspectTime, c.security = flags&1 != 0, meters.Security(flags>>1&7)
	return s, err
}

type dayCounts struct {
	frames, readings int64
	// credible is set if any of them has a time that is not suspect.
	credible bool
}

func (c dayCounts) plus(more dayCounts) dayCounts {
	return dayCounts{c.frames + more.frames, c.readings + more.readings, c.credible || more.credible}
}

// history holds the stored frames and readings that new frames may repeat, and merges the new ones in.
type history struct {
	frames          map[frameKey]*storedFrame
	readings        map[telegramKey][]*storedReading
	changedFrames   []*storedFrame
	changedReadings []*storedReading
	added           map[int64]dayCounts
	// receptions are the frames by their telegram. It is nil until a time is in dispute.
	receptions map[telegramKey][]*storedFrame
}

// window is the part of one day in which to look.
type window struct {
	meters   []int64
	from, to int64
}

func windowsAround(frames []*derivedFrame) map[int64]*window {
	windows := make(map[int64]*window)
	for _, frame := range frames {
		from, to := frame.At.Unix()-sameTelegramWithin, frame.At.Unix()+sameTelegramWithin
		for day := db.DayOf(from); day <= db.DayOf(to); day++ {
			w := windows[day]
			if w == nil {
				w = &window{from: from, to: to}
				windows[day] = w
			}
			w.meters, w.from, w.to = append(w.meters, frame.meter), min(w.from, from), max(w.to, to)
		}
	}
	return windows
}

func newHistory(frames int) *history {
	return &history{
		frames:   make(map[frameKey]*storedFrame, frames),
		readings: make(map[telegramKey][]*storedReading, frames),
		added:    make(map[int64]dayCounts),
	}
}

// load takes in what is stored around the given frames.
func (h *history) load(ctx context.Context, tx db.Tx, frames []*derivedFrame) error {
	inWindow := func(table string) string {
		return " FROM " + tx.Seek(table, db.OneKey, db.ListedKeys) + " WHERE at BETWEEN ? AND ?"
	}
	for day, w := range windowsAround(frames) {
		err := tx.Each(ctx, func(r db.Row) error {
			frame, err := scanStoredFrame(r)
			h.frames[frame.frameKey] = &frame
			return err
		}, "SELECT "+frameColumns+inWindow("frames"), day, w.meters, w.from, w.to)
		if err != nil {
			return err
		}
		err = tx.Each(ctx, func(r db.Row) error {
			reading, err := scanStoredReading(r)
			h.readings[reading.telegramKey] = append(h.readings[reading.telegramKey], &reading)
			return err
		}, "SELECT "+readingColumns+inWindow("readings"), day, w.meters, w.from, w.to)
		if err != nil {
			return err
		}
	}
	return nil
}

const frameColumns = "meter_id, at, gateway_id, telegram, upload_id, record, rssi, state, suspect_time"

func scanStoredFrame(r db.Row) (f storedFrame, err error) {
	var telegram, signal int64
	err = r.Scan(&f.meter, &f.at, &f.gateway, &telegram, &f.upload, &f.record, &signal, &f.state, &f.suspectTime)
	f.telegram, f.signal = int32(telegram), meterdb.Signal(signal)
	return f, err
}

// mergeFrame takes a frame in, unless it gave a reading before and gives none now.
//
// The upload that a frame points into decides whether its time is suspect. Another copy of the file can only add
// suspicion, and then takes the frame over: a cut copy lacks the trailer, and may lack the meters that tell.
func (h *history) mergeFrame(frame *derivedFrame) bool {
	key, upload := frame.key(), frame.job.Upload.ID
	stored := h.frames[key]
	if stored == nil {
		stored = &storedFrame{frameKey: key, upload: upload, record: int64(frame.Record), signal: frame.Signal, isNew: true}
		h.frames[key] = stored
		h.index(stored)
		h.count(frame, dayCounts{frames: 1})
	} else if packing.StateOf(stored.state) == meters.OK && frame.state != meters.OK {
		return false
	}
	before := *stored
	if frame.SuspectTime && !stored.suspectTime {
		stored.upload, stored.record = upload, int64(frame.Record)
	}
	if stored.upload == upload {
		stored.suspectTime = frame.SuspectTime
	}
	stored.state, frame.SuspectTime = packing.StateCode(frame.state), stored.suspectTime
	if !stored.changed && (stored.isNew || *stored != before) {
		stored.changed = true
		h.changedFrames = append(h.changedFrames, stored)
	}
	return true
}

func (h *history) count(frame *derivedFrame, more dayCounts) {
	day := db.DayOf(frame.At.Unix())
	more.credible = !frame.SuspectTime
	h.added[day] = h.added[day].plus(more)
}

// mergeReading takes a frame's reading in. If that corrects a stored reading, it returns what was stored.
func (h *history) mergeReading(frame *derivedFrame) (wrong *storedReading) {
	if frame.state != meters.OK || frame.role == receptionOnly {
		return nil
	}
	key, at := telegramKey{frame.meter, frame.telegram}, frame.At.Unix()
	gateway := frame.job.Upload.GatewayID
	stored := h.nearest(key, at)
	if stored == nil {
		stored = &storedReading{telegramKey: key, at: at, gateway: gateway, signal: frame.Signal,
			suspectTime: frame.SuspectTime, content: frame.content, isNew: true}
		h.readings[key] = append(h.readings[key], stored)
		h.count(frame, dayCounts{readings: 1})
		h.touch(stored)
		return nil
	}
	if frame.role == readingOnly && frame.content.alarms == "" {
		frame.content.alarms = stored.content.alarms // it was the newest point of an earlier profile
	}
	before := *stored
	// A profile's point has no frame to remember who vouched for it.
	if stored.suspectTime != frame.SuspectTime && (!frame.SuspectTime || frame.received() && !h.vouchedFor(stored)) {
		stored.suspectTime, stored.sequence = frame.SuspectTime, 0
		h.touch(stored)
	}
	if !stored.content.equal(frame.content) || stored.suspectTime && !before.suspectTime {
		wrong = &before
		stored.content, stored.sequence = frame.content, 0
		h.touch(stored)
	}
	if stronger(frame.Signal, stored.signal) {
		stored.gateway, stored.signal = gateway, frame.Signal
		h.touch(stored)
	}
	return wrong
}

// vouchedFor reports whether a reading has a reception whose time is not suspect.
func (h *history) vouchedFor(reading *storedReading) bool {
	if h.receptions == nil {
		h.receptions = make(map[telegramKey][]*storedFrame, len(h.frames))
		for _, frame := range h.frames {
			h.index(frame)
		}
	}
	return slices.ContainsFunc(h.receptions[reading.telegramKey], func(f *storedFrame) bool {
		return !f.suspectTime && max(f.at-reading.at, reading.at-f.at) <= sameTelegramWithin
	})
}

func (h *history) index(frame *storedFrame) {
	if h.receptions != nil {
		key := telegramKey{frame.meter, frame.telegram}
		h.receptions[key] = append(h.receptions[key], frame)
	}
}

func (h *history) nearest(key telegramKey, at int64) *storedReading {
	var found *storedReading
	best := int64(sameTelegramWithin + 1)
	for _, reading := range h.readings[key] {
		if apart := max(reading.at-at, at-reading.at); apart < best {
			found, best = reading, apart
		}
	}
	return found
}

func (h *history) touch(reading *storedReading) {
	if !reading.changed {
		reading.changed = true
		h.changedReadings = append(h.changedReadings, reading)
	}
}

func (h *history) save(ctx context.Context, tx db.Tx) error {
	if err := countInDays(ctx, tx, h.added); err != nil {
		return err
	}
	frames := db.NewUpsert("frames", "day, "+frameColumns, db.Replacing("day, meter_id, at, gateway_id, telegram", "upload_id, record, state, suspect_time"))
	for _, f := range h.changedFrames {
		frames.Add(f.isNew, db.DayOf(f.at), f.meter, f.at, f.gateway, int64(f.telegram), f.upload, f.record, int64(f.signal), f.state, f.suspectTime)
	}
	if err := frames.Insert(ctx, tx); err != nil {
		return err
	}

	return saveReadings(ctx, tx, h.changedReadings)
}

// saveReadings stores new and changed readings, and numbers those that have no sequence.
func saveReadings(ctx context.Context, tx db.Tx, changed []*storedReading) error {
	if err := numberReadings(ctx, tx, changed); err != nil {
		return err
	}
	readings := db.NewUpsert("readings", "day, "+readingColumns,
		db.Replacing("day, meter_id, at, telegram", "sequence, gateway_id, rssi, flags, layout_id, value, exponent, alarms, packed"))
	for _, r := range changed {
		c := r.content
		readings.Add(r.isNew, db.DayOf(r.at), r.meter, r.at, int64(r.telegram), r.sequence, r.gateway, int64(r.signal), r.flags(),
			c.layoutID, c.value, c.exponent, c.alarms, append([]byte{}, c.packed...))
	}
	return readings.Insert(ctx, tx)
}

// countInDays counts rows that are about to be added, and makes room for them.
func countInDays(ctx context.Context, tx db.Tx, added map[int64]dayCounts) error {
	type room struct {
		partition int64
		credible  bool
	}
	prepared := make(map[room]bool)
	for _, day := range slices.Sorted(maps.Keys(added)) {
		counts := added[day]
		if needed := (room{day / db.DaysPerPartition, counts.credible}); !prepared[needed] {
			if err := tx.PrepareDay(ctx, day, !counts.credible); err != nil {
				return err
			}
			prepared[needed] = true
		}
		countInDay(tx, day, counts)
	}
	return nil
}

func countInDay(tx db.Tx, day int64, counts dayCounts) {
	tx.Exec(`INSERT INTO days (day, frames, readings) VALUES (?, ?, ?)
		ON CONFLICT (day) DO UPDATE SET frames = days.frames + excluded.frames, readings = days.readings + excluded.readings`,
		day, counts.frames, counts.readings)
}
