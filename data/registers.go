package data

import (
	"context"
	"errors"
	"slices"

	"amrftp/meters"
)

// ErrTooManyValues is returned by Registers when the meters must be asked for in smaller groups.
var ErrTooManyValues = errors.New("too many values at once")

// RegisterValue is one value of a meter's billing register.
type RegisterValue struct {
	// At is in Unix seconds. A due value's is the meter's own clock, taken as UTC.
	At     int64
	Number meters.Decimal
	Unit   meters.Unit
	// SuspectTime marks a reading, HasTime a due value whose date has a time of day.
	SuspectTime, HasTime bool
}

// Register holds a meter's main values and due values, each in no particular order.
type Register struct{ Readings, Dues []RegisterValue }

// Registers adds the values of a period to those of the given meters, by their ids.
// It gives up once it has read most values, unless it is asked for a single meter.
func (s *Store) Registers(ctx context.Context, registers map[int64]*Register, period Period, most int) error {
	if len(registers) == 0 {
		return nil
	}
	l := registerLoad{store: s, registers: registers, room: most}
	l.from, l.to = period.bounds()
	if err := l.readings(ctx); err != nil {
		return err
	}
	return l.dues(ctx)
}

type registerLoad struct {
	store     *Store
	registers map[int64]*Register
	from, to  int64
	room      int
}

// within selects the meters' rows on the given days. Meters with neighbouring ids take one seek a day between them.
func (l *registerLoad) within(table string, days []int64) (source string, c conditions) {
	ids := make([]int64, 0, len(l.registers))
	for id := range l.registers {
		ids = append(ids, id)
	}
	first, last := slices.Min(ids), slices.Max(ids)
	if last-first >= int64(len(ids)+len(ids)/4) {
		return l.store.reader.seek(table, listedKeys, listedKeys), conditions{args: []any{days, ids}}
	}
	c.and("day "+inList+" AND meter_id BETWEEN ? AND ?", days, first, last)
	return table, c
}

func (l *registerLoad) take() error {
	if l.room--; l.room < 0 && len(l.registers) > 1 {
		return ErrTooManyValues
	}
	return nil
}

func (l *registerLoad) readings(ctx context.Context) error {
	d := l.store.reader
	days, err := collect(ctx, d, scanValue[int64], "SELECT day FROM days WHERE day BETWEEN ? AND ? AND readings > 0", dayOf(l.from), dayOf(l.to))
	if err != nil || len(days) == 0 {
		return err
	}
	// No query may run inside another, so units are filled in afterwards.
	type unitless struct {
		register *Register
		index    int
		layout   int64
	}
	var pending []unitless
	var meter, at, flags, layout, value, exponent int64
	dest := []any{&meter, &at, &flags, &layout, &value, &exponent}
	source, c := l.within("readings", days)
	c.and("at >= ? AND at < ? AND value IS NOT NULL", l.from, l.to)
	err = d.each(ctx, func(r row) error {
		if err := r.Scan(dest...); err != nil {
			return err
		}
		if register := l.registers[meter]; register != nil {
			pending = append(pending, unitless{register, len(register.Readings), layout})
			register.Readings = append(register.Readings,
				RegisterValue{At: at, Number: meters.Decimal{Coefficient: value, Exponent: int8(exponent)}, SuspectTime: flags&1 != 0})
		}
		return l.take()
	}, "SELECT meter_id, at, flags, layout_id, value, exponent FROM "+source+c.where(), c.args...)
	if err != nil {
		return err
	}
	for _, p := range pending {
		layout, err := l.store.layouts.get(ctx, d, p.layout)
		if err != nil {
			return err
		}
		p.register.Readings[p.index].Unit = layout.main.Unit
	}
	return nil
}

func (l *registerLoad) dues(ctx context.Context) error {
	d := l.store.reader
	// A due date need not be a day with frames. This finds the days that have any with one seek each.
	days, err := collect(ctx, d, scanValue[int64], `WITH RECURSIVE due_days (day) AS (
			SELECT MIN(day) FROM due_values WHERE day >= ?
			UNION ALL SELECT (SELECT MIN(v.day) FROM due_values v WHERE v.day > d.day) FROM due_days d WHERE d.day < ?)
		SELECT day FROM due_days WHERE day <= ?`, dayOf(l.from), dayOf(l.to), dayOf(l.to))
	if err != nil || len(days) == 0 {
		return err
	}
	source, c := l.within("due_values", days)
	c.and("clock >= ? AND clock < ?", l.from, l.to)
	var meter, exponent int64
	var due RegisterValue
	dest := []any{&meter, &due.At, &due.Number.Coefficient, &exponent, &due.HasTime, (*string)(&due.Unit)}
	return d.each(ctx, func(r row) error {
		if err := r.Scan(dest...); err != nil {
			return err
		}
		if register := l.registers[meter]; register != nil {
			due.Number.Exponent = int8(exponent)
			register.Dues = append(register.Dues, due)
		}
		return l.take()
	}, "SELECT meter_id, clock, value, exponent, has_time, unit FROM "+source+c.where(), c.args...)
}

// LooseMeter is a meter that stands for itself, always or outside its placements.
type LooseMeter struct {
	Meter
	// Placements are the earliest first.
	Placements []Placement
}

// LooseMeters returns up to limit meters after the given id, but for those that are ignored or at one point for all time.
// Of the filter, the meters and the gateway count.
func (s *Store) LooseMeters(ctx context.Context, filter ReadingFilter, after int64, limit int) ([]LooseMeter, error) {
	var c conditions
	c.and(`m.id > ? AND NOT m.ignored AND NOT EXISTS (SELECT 1 FROM placements p
		WHERE p.number = m.number AND p.meter_id = m.id AND p.from_at IS NULL AND p.until_at IS NULL)`, after)
	if len(filter.MeterIDs) > 0 {
		c.and("m.id "+inList, filter.MeterIDs)
	}
	if filter.GatewayID != 0 {
		c.and("m.id IN (SELECT meter_id FROM hearings WHERE gateway_id = ?)", filter.GatewayID)
	}
	var numbers []string
	loose, err := collect(ctx, s.reader, func(r row) (m LooseMeter, err error) {
		m.Meter, err = scanMeter(r)
		numbers = append(numbers, string(m.Identity.ID))
		return m, err
	}, "SELECT "+meterColumns+" FROM meters m"+c.where()+" ORDER BY m.id LIMIT ?", c.with(limit)...)
	if err != nil {
		return nil, err
	}
	placed, err := placementsByNumber(ctx, s.reader, numbers)
	for i, m := range loose {
		for _, p := range placed[m.Identity.ID] {
			if p.Meter.ID == m.ID {
				loose[i].Placements = append(loose[i].Placements, p)
			}
		}
	}
	return loose, err
}
