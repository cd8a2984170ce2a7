package readingdb

import (
	"cmp"
	"context"
	"encoding/binary"
	"hash/fnv"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/duevalue"
	"amrftp/internal/store/packing"
	"amrftp/meters"
)

// pastDues returns the frame's due values whose dates had come when it was heard. They go by the meter's own clock,
// so a gateway's wrong one does not cost them: the frame was heard by the time that its upload arrived.
func (f *derivedFrame) pastDues() []duevalue.Value {
	switch {
	case f.undated():
		return nil
	case f.SuspectTime:
		return duevalue.Past(f.dues, f.job.Upload.Modified)
	}
	return duevalue.Past(f.dues, f.At)
}

// digestOf tells one frame's due values from another's. A meter repeats them for weeks, and they are written once.
func digestOf(dues []duevalue.Value) int64 {
	var b []byte
	for _, due := range dues {
		b = binary.AppendVarint(b, due.Clock)
		b = append(binary.AppendVarint(b, due.Number.Coefficient), byte(due.Number.Exponent))
		b = append(b, due.Unit...)
	}
	hash := fnv.New64a()
	hash.Write(b)
	return int64(hash.Sum64())
}

// dueRows gathers rows of due_values.
type dueRows []dueRow

type dueRow struct {
	meter int64
	*duevalue.Value
	newcomer bool
	// heard is its place among the rows. Of two with one key, the first counts.
	heard int
}

func (d *dueRows) add(frame *derivedFrame, dues []duevalue.Value) {
	for i := range dues {
		*d = append(*d, dueRow{frame.meter, &dues[i], frame.newcomer, len(*d)})
	}
}

func inKeyOrder(a, b dueRow) int {
	if day, other := db.DayOf(a.Clock), db.DayOf(b.Clock); day != other {
		return cmp.Compare(day, other)
	}
	if a.meter != b.meter {
		return cmp.Compare(a.meter, b.meter)
	}
	return cmp.Or(cmp.Compare(a.Clock, b.Clock), cmp.Compare(a.Number.Coefficient, b.Number.Coefficient),
		cmp.Compare(a.Number.Exponent, b.Number.Exponent))
}

func (d dueRows) insert(ctx context.Context, tx db.Tx) error {
	slices.SortFunc(d, func(a, b dueRow) int { return cmp.Or(inKeyOrder(a, b), a.heard-b.heard) })
	rows := db.NewUpsert("due_values", "day, meter_id, clock, value, exponent, has_time, quantity, unit",
		db.Replacing("day, meter_id, clock, value, exponent", "quantity, unit")+" WHERE excluded.unit <> due_values.unit")
	for _, due := range slices.CompactFunc(d, func(a, b dueRow) bool { return inKeyOrder(a, b) == 0 }) {
		rows.Add(due.newcomer, db.DayOf(due.Clock), due.meter, due.Clock, due.Number.Coefficient, int64(due.Number.Exponent),
			due.HasTime, string(due.Quantity), string(due.Unit))
	}
	return rows.Insert(ctx, tx)
}

// retractDueValues deletes the due values that came from a reading now found wrong, except those that still hold.
func retractDueValues(ctx context.Context, tx db.Tx, wrong *storedReading, holding []duevalue.Value) error {
	values, err := valuesOf(ctx, tx, wrong.content)
	if err != nil {
		return err
	}
	for _, due := range duevalue.Among(values) {
		if !slices.Contains(holding, due) {
			deleteDueValue(tx, wrong.meter, due)
		}
	}
	return nil
}

func deleteDueValue(tx db.Tx, meter int64, due duevalue.Value) {
	tx.Exec("DELETE FROM due_values WHERE day = ? AND meter_id = ? AND clock = ? AND value = ? AND exponent = ? AND unit = ?",
		db.DayOf(due.Clock), meter, due.Clock, due.Number.Coefficient, int64(due.Number.Exponent), string(due.Unit))
}

func valuesOf(ctx context.Context, d db.Reader, content readingContent) ([]meters.Value, error) {
	layout, err := packing.LayoutByID(ctx, d, content.layoutID)
	if err != nil {
		return nil, err
	}
	return layout.Unpack(nil, content.main(), content.packed)
}
