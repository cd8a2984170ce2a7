package data

import (
	"cmp"
	"context"
	"encoding/binary"
	"hash/fnv"
	"slices"
	"time"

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

// dueValuesOf picks the due values out of a frame that was heard at the given time.
func dueValuesOf(values []meters.Value, heard time.Time) []dueValue {
	// No time zone is more than a day ahead of UTC.
	latest := heard.Unix() + secondsPerDay
	var dues []dueValue
	for i := range values {
		v := &values[i]
		if !v.Billing || v.At.IsZero() || v.At.HasTime && v.At.Hour != 0 && v.At.Hour != 23 {
			continue
		}
		if clock := v.At.In(time.UTC).Unix(); clock > 0 && clock <= latest {
			dues = append(dues, dueValue{clock, v.At.HasTime, v.Number, v.Quantity, v.Unit})
		}
	}
	return dues
}

// digestOf tells one frame's due values from another's. A meter repeats them for weeks, and they are written once.
func digestOf(dues []dueValue) int64 {
	var b []byte
	for _, due := range dues {
		b = binary.AppendVarint(b, due.clock)
		b = append(binary.AppendVarint(b, due.number.Coefficient), byte(due.number.Exponent))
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

func (d *dueRows) add(frame *derivedFrame) {
	for i := range frame.dues {
		*d = append(*d, dueRow{frame.meter, &frame.dues[i], frame.newcomer, len(*d)})
	}
}

func inKeyOrder(a, b dueRow) int {
	if day, other := dayOf(a.clock), dayOf(b.clock); day != other {
		return cmp.Compare(day, other)
	}
	if a.meter != b.meter {
		return cmp.Compare(a.meter, b.meter)
	}
	return cmp.Or(cmp.Compare(a.clock, b.clock), cmp.Compare(a.number.Coefficient, b.number.Coefficient),
		cmp.Compare(a.number.Exponent, b.number.Exponent))
}

func (d dueRows) insert(ctx context.Context, tx db) error {
	slices.SortFunc(d, func(a, b dueRow) int { return cmp.Or(inKeyOrder(a, b), a.heard-b.heard) })
	rows := newUpsert("due_values", "day, meter_id, clock, value, exponent, has_time, quantity, unit", "ON CONFLICT DO NOTHING")
	for _, due := range slices.CompactFunc(d, func(a, b dueRow) bool { return inKeyOrder(a, b) == 0 }) {
		rows.add(due.newcomer, dayOf(due.clock), due.meter, due.clock, due.number.Coefficient, int64(due.number.Exponent),
			due.hasTime, string(due.quantity), string(due.unit))
	}
	return rows.insert(ctx, tx)
}

// retractDueValues deletes the due values that came from a reading now found wrong, except those that still hold.
func (s *Store) retractDueValues(ctx context.Context, tx db, wrong *storedReading, holding []dueValue) error {
	layout, err := s.layouts.get(ctx, tx, wrong.content.layoutID)
	if err != nil {
		return err
	}
	values, err := layout.unpack(nil, wrong.content.main(), wrong.content.packed)
	if err != nil {
		return err
	}
	for _, due := range dueValuesOf(values, timeOf(wrong.at)) {
		if slices.Contains(holding, due) {
			continue
		}
		err := tx.exec(ctx, "DELETE FROM due_values WHERE day = ? AND meter_id = ? AND clock = ? AND value = ? AND exponent = ?",
			dayOf(due.clock), wrong.meter, due.clock, due.number.Coefficient, int64(due.number.Exponent))
		if err != nil {
			return err
		}
	}
	return nil
}
