package readingdb

import (
	"context"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/duevalue"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/packing"
	"amrftp/meters"
)

// Heard is a frame that could be read, with what is stored of its values.
type Heard struct {
	Frame
	telegram int32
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

// DaysWithFrames returns the days of which retention has left some frames.
func DaysWithFrames(ctx context.Context, d db.Reader) ([]int64, error) {
	return db.Collect(ctx, d, db.ScanValue[int64], "SELECT day FROM days WHERE frames > 0 ORDER BY day")
}

// HeardOn returns the frames of a day that could be read, by meter. It has those of the given meters, and perhaps others.
func HeardOn(ctx context.Context, d db.Reader, day int64, meterIDs []int64) (map[int64][]Heard, error) {
	heard := make(map[int64][]Heard, len(meterIDs))
	var meter, at, telegram, signal, record int64
	var h Heard
	dest := []any{&meter, &at, &telegram, &signal, &record, &h.UploadID}
	source, c := onDays(d, "frames", []int64{day}, meterIDs)
	c.And("state = ?", packing.StateCode(meters.OK))
	err := d.Each(ctx, func(r db.Row) error {
		err := r.Scan(dest...)
		h.At, h.State, h.Signal, h.Record, h.telegram = db.TimeOf(at), meters.OK, meterdb.Signal(signal), int(record), int32(telegram)
		heard[meter] = append(heard[meter], h)
		return err
	}, "SELECT meter_id, at, telegram, rssi, record, upload_id FROM "+source+c.Where(), c.Args...)
	if err != nil || len(heard) == 0 {
		return nil, err
	}
	var content readingContent
	dest = []any{&meter, &at, &telegram, &content.layoutID, &content.value, &content.exponent, &content.packed}
	source, c = onDays(d, "readings", []int64{day}, meterIDs)
	return heard, d.Each(ctx, func(r db.Row) error {
		err := r.Scan(dest...)
		frames := heard[meter]
		for i := range frames {
			if f := &frames[i]; f.telegram == int32(telegram) && max(f.At.Unix()-at, at-f.At.Unix()) <= SameTelegramWithin {
				f.content = new(content)
			}
		}
		return err
	}, "SELECT meter_id, at, telegram, layout_id, value, exponent, packed FROM "+source+c.Where(), c.Args...)
}

// SameTelegramWithin is how many seconds apart two receptions of one telegram may be.
const SameTelegramWithin = sameTelegramWithin

// onDays selects some meters' rows on the given days. Meters with neighbouring ids take one seek a day between them,
// which also gives the rows of those in between.
func onDays(d db.Reader, table string, days, ids []int64) (source string, c db.Conditions) {
	first, last := slices.Min(ids), slices.Max(ids)
	if last-first >= int64(len(ids)+len(ids)/4) {
		return d.Seek(table, db.ListedKeys, db.ListedKeys), db.Conditions{Args: []any{days, ids}}
	}
	c.And("day "+db.InList+" AND meter_id BETWEEN ? AND ?", days, first, last)
	return table, c
}
