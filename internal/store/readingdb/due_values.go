package readingdb

import (
	"cmp"
	"context"
	"encoding/binary"
	"hash/fnv"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/packing"
	"amrftp/meters"
)

// dueValue is the billing register as the meter stored it at the turn of a day.
type dueValue struct {
	clock    int64 // the meter's local time, as if it were UTC
	hasTime  bool
	number   meters.Decimal
	quantity meters.Quantity
	unit     meters.Unit
}

// dueValuesOf picks the due values out of a frame's.
func dueValuesOf(values []meters.Value) []dueValue {
	var dues []dueValue
	for i := range values {
		v := &values[i]
		if !v.Billing || v.At.IsZero() || v.At.HasTime && v.At.Hour != 0 && v.At.Hour != 23 {
			continue
		}
		if clock := v.At.In(time.UTC).Unix(); clock > 0 {
			dues = append(dues, dueValue{clock, v.At.HasTime, v.Number, v.Quantity, v.Unit})
		}
	}
	return dues
}

// pastDues returns the frame's due values whose dates had come when it was heard. They go by the meter's own clock,
// so a gateway's wrong one does not cost them: the frame was heard by the time that its upload arrived.
func (f *derivedFrame) pastDues() []dueValue {
	heard := f.At
	switch {
	case f.undated():
		return nil
	case f.SuspectTime:
		heard = f.job.Upload.Modified
	}
	// No time zone is more than a day ahead of UTC.
	future := func(due dueValue) bool { return due.clock > heard.Unix()+db.SecondsPerDay }
	if !slices.ContainsFunc(f.dues, future) {
		return f.dues
	}
	return slices.DeleteFunc(slices.Clone(f.dues), future)
}

// digestOf tells one frame's due values from another's. A meter repeats them for weeks, and they are written once.
func digestOf(dues []dueValue) int64 {
	var b []byte
	for _, due := range dues {
		b = binary.AppendVarint(b, due.clock)
		b = append(binary.AppendVarint(b, due.number.Coefficient), byte(due.number.Exponent))
		b = append(b, due.unit...)
	}
	hash := fnv.New64a()
	hash.Write(b)
	return int64(hash.Sum64())
}

// dueRows gathers rows of due_values.
type dueRows []dueRow

type dueRow struct {
	meter int64
	*dueValue
	newcomer bool
	// heard is its place among the rows. Of two with one key, the first counts.
	heard int
}

func (d *dueRows) add(frame *derivedFrame, dues []dueValue) {
	for i := range dues {
		*d = append(*d, dueRow{frame.meter, &dues[i], frame.newcomer, len(*d)})
	}
}

func inKeyOrder(a, b dueRow) int {
	if day, other := db.DayOf(a.clock), db.DayOf(b.clock); day != other {
		return cmp.Compare(day, other)
	}
	if a.meter != b.meter {
		return cmp.Compare(a.meter, b.meter)
	}
	return cmp.Or(cmp.Compare(a.clock, b.clock), cmp.Compare(a.number.Coefficient, b.number.Coefficient),
		cmp.Compare(a.number.Exponent, b.number.Exponent))
}

func (d dueRows) insert(ctx context.Context, tx db.Tx) error {
	slices.SortFunc(d, func(a, b dueRow) int { return cmp.Or(inKeyOrder(a, b), a.heard-b.heard) })
	rows := db.NewUpsert("due_values", "day, meter_id, clock, value, exponent, has_time, quantity, unit",
		db.Replacing("day, meter_id, clock, value, exponent", "quantity, unit")+" WHERE excluded.unit <> due_values.unit")
	for _, due := range slices.CompactFunc(d, func(a, b dueRow) bool { return inKeyOrder(a, b) == 0 }) {
		rows.Add(due.newcomer, db.DayOf(due.clock), due.meter, due.clock, due.number.Coefficient, int64(due.number.Exponent),
			due.hasTime, string(due.quantity), string(due.unit))
	}
	return rows.Insert(ctx, tx)
}

// retractDueValues deletes the due values that came from a reading now found wrong, except those that still hold.
func retractDueValues(ctx context.Context, tx db.Tx, wrong *storedReading, holding []dueValue) error {
	values, err := valuesOf(ctx, tx, wrong.content)
	if err != nil {
		return err
	}
	for _, due := range dueValuesOf(values) {
		if !slices.Contains(holding, due) {
			tx.Exec("DELETE FROM due_values WHERE day = ? AND meter_id = ? AND clock = ? AND value = ? AND exponent = ? AND unit = ?",
				db.DayOf(due.clock), wrong.meter, due.clock, due.number.Coefficient, int64(due.number.Exponent), string(due.unit))
		}
	}
	return nil
}

func valuesOf(ctx context.Context, d db.Reader, content readingContent) ([]meters.Value, error) {
	layout, err := packing.LayoutByID(ctx, d, content.layoutID)
	if err != nil {
		return nil, err
	}
	return layout.Unpack(nil, content.main(), content.packed)
}
