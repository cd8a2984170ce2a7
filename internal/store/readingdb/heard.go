package readingdb

import (
	"context"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/duevalue"
	"amrftp/internal/store/packing"
	"amrftp/meters"
)

// Heard is a frame that could be read, with what is stored of its values.
type Heard struct {
	Frame
	// content is nil if the frame has no reading of its own time, as with a profile of several hours.
	content *readingContent
}

// HasReading reports whether Main and Dues know the frame's values. If not, only its bytes tell.
func (h *Heard) HasReading() bool { return h.content != nil }

// Main returns the main value of the frame's reading, if that has one.
func (h *Heard) Main() (meters.Decimal, bool) { return h.content.main(), h.content.value.Valid }

// Dues returns the due values of the frame's reading.
func (h *Heard) Dues(ctx context.Context, d db.Reader) ([]duevalue.Value, error) {
	values, err := valuesOf(ctx, d, *h.content)
	return duevalue.Among(values), err
}

// HasStored reports whether the frame's reading has a number among the stored values of its billing register.
func (h *Heard) HasStored(ctx context.Context, d db.Reader, number meters.Decimal) (bool, error) {
	values, err := valuesOf(ctx, d, *h.content)
	return slices.ContainsFunc(values, func(v meters.Value) bool { return v.Billing && !v.At.IsZero() && v.Number.Cmp(number) == 0 }), err
}

// HeardOn returns some meters' frames of a day that could be read, by meter and in the order of time.
func HeardOn(ctx context.Context, d db.Reader, day int64, meterIDs []int64) (map[int64][]Heard, error) {
	var frames []storedFrame
	readings := make(map[telegramKey][]storedReading, len(meterIDs))
	err := onDay(day, meterIDs...).each(ctx, d, func(e *packing.Entry) {
		if f := frameOf(e); e.HasFrame && f.state == meters.OK {
			frames = append(frames, f)
		}
		if r := readingOf(e); e.HasReading {
			readings[r.telegramKey] = append(readings[r.telegramKey], r)
		}
	})
	slices.SortFunc(frames, func(a, b storedFrame) int { return a.compare(b.frameKey) })
	heard := make(map[int64][]Heard, len(meterIDs))
	for _, f := range frames {
		h, given := Heard{Frame: f.shown()}, readings[f.ofTelegram()]
		if i := slices.IndexFunc(given, func(r storedReading) bool { return sameTelegramTime(f.at, r.at) }); i >= 0 {
			h.content = &given[i].content
		}
		heard[f.meter] = append(heard[f.meter], h)
	}
	return heard, err
}
