package readingdb

import (
	"context"
	"slices"

	"amrftp/internal/db"
	"amrftp/meters"
)

// history is an edit whose frames and readings are found by their keys. It merges new frames in, and removes stale ones.
type history struct {
	edit     *edit
	frames   map[frameKey]*storedFrame
	readings map[telegramKey][]*storedReading
	// unnumbered are the readings that are new or corrected.
	unnumbered []*storedReading
	// receptions are the frames by their telegram. It is nil until they are asked for.
	receptions map[telegramKey][]*storedFrame
}

// loadHistory takes in what is stored in the given surroundings, and makes room for so many new frames.
func loadHistory(ctx context.Context, tx db.Tx, around surroundings, room int) (*history, error) {
	e, err := openEdit(ctx, tx, around.selections()...)
	if err != nil {
		return nil, err
	}
	h := &history{edit: e, frames: make(map[frameKey]*storedFrame, room), readings: make(map[telegramKey][]*storedReading, room)}
	for frame := range e.frames() {
		h.frames[frame.frameKey] = frame
	}
	for reading := range e.readings() {
		h.readings[reading.telegramKey] = append(h.readings[reading.telegramKey], reading)
	}
	return h, nil
}

// mergeFrame takes a frame in, unless it gave a reading before and gives none now.
//
// The upload that a frame points into decides whether its time is suspect. Another copy of the file can only add
// suspicion, and then takes the frame over: a cut copy lacks the trailer, and may lack the meters that tell.
func (h *history) mergeFrame(frame *derivedFrame) bool {
	key, upload := frame.key(), frame.job.Upload.ID
	stored := h.frames[key]
	if stored == nil {
		stored = &storedFrame{frameKey: key, upload: upload, record: int64(frame.Record), signal: frame.Signal}
		h.frames[key] = stored
		h.index(stored)
		h.edit.addFrame(stored)
	} else if stored.state == meters.OK && frame.state != meters.OK {
		return false
	}
	if frame.SuspectTime && !stored.suspectTime {
		stored.upload, stored.record = upload, int64(frame.Record)
	}
	if stored.upload == upload {
		stored.suspectTime = frame.SuspectTime
	}
	stored.state, frame.SuspectTime = frame.state, stored.suspectTime
	return true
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
			suspectTime: frame.SuspectTime, content: frame.content}
		h.readings[key] = append(h.readings[key], stored)
		h.edit.addReading(stored)
		h.renumber(stored)
		return nil
	}
	if frame.role == readingOnly && frame.content.alarms == "" {
		frame.content.alarms = stored.content.alarms // it was the newest point of an earlier profile
	}
	before := *stored
	// A profile's point has no frame to remember who vouched for it.
	vouches := func(f *storedFrame) bool { return !f.suspectTime }
	if stored.suspectTime != frame.SuspectTime && (!frame.SuspectTime || frame.received() && !h.hasReception(stored, vouches)) {
		stored.suspectTime = frame.SuspectTime
		h.renumber(stored)
	}
	if !stored.content.equal(frame.content) || stored.suspectTime && !before.suspectTime {
		wrong, stored.content = &before, frame.content
		h.renumber(stored)
	}
	if stronger(frame.Signal, stored.signal) {
		stored.gateway, stored.signal = gateway, frame.Signal
	}
	return wrong
}

// hasReception reports whether one of a reading's frames matches.
func (h *history) hasReception(reading *storedReading, matches func(*storedFrame) bool) bool {
	if h.receptions == nil {
		h.receptions = make(map[telegramKey][]*storedFrame, len(h.frames))
		for _, frame := range h.frames {
			h.index(frame)
		}
	}
	return slices.ContainsFunc(h.receptions[reading.telegramKey], func(f *storedFrame) bool {
		return !f.removed && sameTelegramTime(f.at, reading.at) && matches(f)
	})
}

func (h *history) index(frame *storedFrame) {
	if h.receptions != nil {
		h.receptions[frame.ofTelegram()] = append(h.receptions[frame.ofTelegram()], frame)
	}
}

// nearest returns the earlier of two that are equally near.
func (h *history) nearest(key telegramKey, at int64) *storedReading {
	var found *storedReading
	best := int64(SameTelegramWithin + 1)
	for _, reading := range h.readings[key] {
		if apart := max(reading.at-at, at-reading.at); apart < best || apart == best && found != nil && reading.at < found.at {
			found, best = reading, apart
		}
	}
	return found
}

func (h *history) renumber(reading *storedReading) {
	reading.sequence, h.unnumbered = 0, append(h.unnumbered, reading)
}

// remove deletes a frame or marks it as refused, and deletes its reading unless another reception stands for that.
// The history must reach twice SameTelegramWithin around it.
func (h *history) remove(f staleFrame) (orphans []storedReading) {
	if stored := h.frames[f.frameKey]; stored != nil && f.refusedAs != "" {
		stored.state = f.refusedAs
	} else if stored != nil {
		stored.removed = true
	}
	for _, r := range h.readings[f.ofTelegram()] {
		if !r.withdrawn && sameTelegramTime(r.at, f.at) && !h.hasReception(r, func(f *storedFrame) bool { return f.state == meters.OK }) {
			r.withdrawn, orphans = true, append(orphans, *r)
		}
	}
	return orphans
}

func (h *history) save(ctx context.Context, tx db.Tx) error {
	if err := numberReadings(ctx, tx, h.unnumbered); err != nil {
		return err
	}
	return h.edit.save(ctx, tx)
}
