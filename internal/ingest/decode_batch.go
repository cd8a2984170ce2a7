package ingest

import (
	"context"
	"slices"

	"amrftp/internal/message"
	"amrftp/internal/source"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// decodeAll adds the frames to their jobs. Only decoding tells which keys a frame needs, but those are mostly the keys of
// the meters that its gateway has heard before. An upload that asks for others is decoded again if any of them exists.
func (w *Worker) decodeAll(ctx context.Context, batch *readingdb.Batch, opened []*contents, frames int) error {
	keys := &w.decoder.keys
	regulars, err := readingdb.RecallRegulars(ctx, w.store, batch, frames)
	if err == nil {
		err = keys.expect(ctx, w.store, regulars)
	}
	settled, nameless := make([]bool, len(opened)), make([]int, len(opened))
	for found := true; found && err == nil; found, err = keys.loadAsked(ctx, w.store) {
		for i, c := range opened {
			if settled[i] {
				continue
			}
			asked := len(keys.asked)
			if nameless[i] = w.decode(batch.Jobs[i], c); c.IV != nil && c.IV.First != nil {
				w.decoder.decode(*c.IV.First) // it may be withheld, and is weighed all the same
			}
			settled[i] = len(keys.asked) == asked
		}
	}
	for i, c := range opened {
		if nameless[i] > 0 {
			c.Note(message.UploadFramesNameless(nameless[i]))
		}
	}
	return err
}

// decode returns how many results name no meter.
func (w *Worker) decode(job *readingdb.Job, c *contents) (nameless int) {
	job.Expect(len(c.Frames))
	c.clocks = slices.Grow(c.clocks[:0], len(c.Frames))
	c.states = map[meters.State]int{}
	for _, frame := range judgedFirst(c.Frames) {
		results := w.decoder.decode(frame)
		for i := range results {
			if results[i].Meter.ID == "" {
				nameless++
				continue
			}
			c.states[results[i].State]++
			w.decoder.keys.noteFit(&results[i])
			if frame.Codec != nil {
				addPayload(job, frame, &results[i])
			} else {
				job.Add(receptionOf(frame), &results[i])
				c.noteClock(frame, &results[i], job.Upload)
			}
		}
	}
	return nameless
}

// judgedFirst puts the frames with a codec last. The others get their judged times by their places among those added.
func judgedFirst(frames []source.Frame) []source.Frame {
	hasCodec := func(f source.Frame) bool { return f.Codec != nil }
	if !slices.ContainsFunc(frames, hasCodec) {
		return frames
	}
	ordered := slices.DeleteFunc(slices.Clone(frames), hasCodec)
	for _, f := range frames {
		if hasCodec(f) {
			ordered = append(ordered, f)
		}
	}
	return ordered
}

// addPayload adds what a frame with its own codec gives: a profile, one reading, or both.
func addPayload(job *readingdb.Job, f source.Frame, result *meters.Result) {
	points := f.Codec.Profile(result)
	if len(points) == 0 {
		job.Add(receptionOf(f), result)
		job.SuggestName(f.Codec.MeterName(result))
		return
	}
	profile := make([]readingdb.ProfilePoint, len(points))
	for i, point := range points {
		profile[i] = readingdb.ProfilePoint(point)
	}
	if result.Main != nil && result.Main.At.IsZero() {
		readingdb.AddWithProfile(job, receptionOf(f), result, profile)
	} else {
		job.AddProfile(receptionOf(f), result, profile)
	}
}

func receptionOf(f source.Frame) readingdb.Reception {
	return readingdb.Reception{Record: f.Record, At: f.At, SuspectTime: f.SuspectTime, Signal: meterdb.Signal(f.Signal), Length: f.Length}
}
