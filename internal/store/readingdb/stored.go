package readingdb

import (
	"cmp"
	"database/sql"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/packing"
	"amrftp/meters"
)

// SameTelegramWithin is how many seconds apart two receptions of one telegram may be stamped.
const SameTelegramWithin = 60

func sameTelegramTime(a, b int64) bool { return max(a-b, b-a) <= SameTelegramWithin }

type frameKey struct {
	meter, at, gateway int64
	telegram           int32
}

type storedFrame struct {
	frameKey
	upload, record int64
	signal         meterdb.Signal
	state          meters.State
	suspectTime    bool
	// removed has an edit leave it out.
	removed bool
}

type telegramKey struct {
	meter    int64
	telegram int32
}

func (k frameKey) ofTelegram() telegramKey { return telegramKey{k.meter, k.telegram} }

type storedReading struct {
	telegramKey
	at          int64
	sequence    int64 // 0 until saved, if it is new or corrected
	gateway     int64
	signal      meterdb.Signal
	suspectTime bool
	// withdrawn has an edit leave it out.
	withdrawn bool
	content   readingContent
}

func frameOf(e *packing.Entry) storedFrame {
	return storedFrame{
		frameKey: frameKey{e.Meter, e.At, e.Gateway, e.Telegram}, upload: e.Upload, record: e.Record,
		signal: meterdb.Signal(e.Signal), state: packing.StateOf(e.State), suspectTime: e.SuspectTime,
	}
}

func readingOf(e *packing.Entry) storedReading {
	return storedReading{
		telegramKey: telegramKey{e.Meter, e.Telegram}, at: e.At, sequence: e.Sequence, gateway: e.Gateway,
		signal: meterdb.Signal(e.Signal), suspectTime: e.SuspectTime,
		content: readingContent{
			layoutID: e.Layout, security: meters.Security(e.Security), alarms: e.Alarms, packed: e.Packed,
			value: sql.NullInt64{Int64: e.Value, Valid: e.HasValue}, exponent: int64(e.Exponent),
		},
	}
}

func (f *storedFrame) entry() packing.Entry {
	return packing.Entry{
		HasFrame: true, Meter: f.meter, At: f.at, Telegram: f.telegram, Signal: int16(f.signal), Record: f.record,
		Setting: packing.Setting{Gateway: f.gateway, Upload: f.upload, State: packing.StateCode(f.state), SuspectTime: f.suspectTime},
	}
}

func (r *storedReading) entry() packing.Entry {
	c := &r.content
	return packing.Entry{
		HasReading: true, Meter: r.meter, At: r.at, Telegram: r.telegram, Signal: int16(r.signal), Sequence: r.sequence,
		Setting: packing.Setting{Gateway: r.gateway, SuspectTime: r.suspectTime, Alarms: c.alarms},
		Layout:  c.layoutID, Security: uint8(c.security), Packed: c.packed,
		HasValue: c.value.Valid, Value: c.value.Int64, Exponent: int8(c.exponent),
	}
}

// appendEntries appends what is left of some frames and readings, in the order of time. A frame shares the entry of a
// reading that it was the best reception of, which is the usual case.
func appendEntries(entries []packing.Entry, frames []*storedFrame, readings []*storedReading) []packing.Entry {
	key := func(r *storedReading) frameKey { return frameKey{r.meter, r.at, r.gateway, r.telegram} }
	slices.SortFunc(frames, func(a, b *storedFrame) int { return a.compare(b.frameKey) })
	slices.SortFunc(readings, func(a, b *storedReading) int { return key(a).compare(key(b)) })
	addFrame := func() {
		if !frames[0].removed {
			entries = append(entries, frames[0].entry())
		}
		frames = frames[1:]
	}
	for _, r := range readings {
		for len(frames) > 0 && frames[0].compare(key(r)) < 0 {
			addFrame()
		}
		if r.withdrawn {
			continue
		}
		e := r.entry()
		if len(frames) > 0 {
			if f := frames[0]; !f.removed && f.frameKey == key(r) && f.signal == r.signal && f.suspectTime == r.suspectTime {
				e.HasFrame, e.Upload, e.Record, e.State, frames = true, f.upload, f.record, packing.StateCode(f.state), frames[1:]
			}
		}
		entries = append(entries, e)
	}
	for len(frames) > 0 {
		addFrame()
	}
	return entries
}

func (k frameKey) compare(other frameKey) int {
	if k.at != other.at {
		return cmp.Compare(k.at, other.at)
	}
	return cmp.Or(cmp.Compare(k.meter, other.meter), cmp.Compare(k.gateway, other.gateway), cmp.Compare(k.telegram, other.telegram))
}

// readingColumns are those of a reading that has a row of its own. Of its flags, bit 0 is a suspect time, and
// bits 1-3 are its meters.Security.
const readingColumns = "meter_id, at, telegram, sequence, gateway_id, rssi, flags, layout_id, value, exponent, alarms, packed"

func scanStoredReading(r db.Row) (s storedReading, err error) {
	var flags int64
	c := &s.content
	err = r.Scan(&s.meter, &s.at, &s.telegram, &s.sequence, &s.gateway, &s.signal, &flags,
		&c.layoutID, &c.value, &c.exponent, &c.alarms, &c.packed)
	s.suspectTime, c.security = flags&1 != 0, meters.Security(flags>>1&7)
	return s, err
}
