package readingdb

import (
	"context"
	"errors"
	"maps"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/pointdb"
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
	// Qualifier tells a reading's register from others in the same unit, such as an uncorrected volume of gas.
	Qualifier meters.Qualifier
	// SuspectTime marks a reading, HasTime a due value whose date has a time of day.
	SuspectTime, HasTime bool
}

// Register holds a meter's main values and due values, each in no particular order.
type Register struct {
	Readings, Dues []RegisterValue
	// Earliest and Latest are main values from the ends of its whole history, whatever the period. At is 0 if there is none.
	Earliest, Latest RegisterValue
}

// RegisterRule picks, from the qualifiers of a main value, the one that tells its register from others.
type RegisterRule func([]meters.Qualifier) meters.Qualifier

// Registers adds the values of a period to those of the given meters, by their ids.
// It gives up once it has read most values, unless it is asked for a single meter.
func Registers(ctx context.Context, d db.Reader, registers map[int64]*Register, within period.Period, most int, rule RegisterRule) error {
	if len(registers) == 0 {
		return nil
	}
	l := registerLoad{reader: d, registers: registers, room: most, rule: rule}
	l.from, l.to = period.Unix(within)
	if err := l.readings(ctx); err != nil {
		return err
	}
	if err := l.ends(ctx); err != nil {
		return err
	}
	return l.dues(ctx)
}

type registerLoad struct {
	reader    db.Reader
	registers map[int64]*Register
	from, to  int64
	room      int
	rule      RegisterRule
}

func (l *registerLoad) within(table string, days []int64) (source string, c db.Conditions) {
	return onDays(l.reader, table, days, slices.Collect(maps.Keys(l.registers)))
}

func (l *registerLoad) take() error {
	if l.room--; l.room < 0 && len(l.registers) > 1 {
		return ErrTooManyValues
	}
	return nil
}

func (l *registerLoad) readings(ctx context.Context) error {
	d := l.reader
	days, err := db.Collect(ctx, d, db.ScanValue[int64], "SELECT day FROM days WHERE day BETWEEN ? AND ? AND readings > 0", db.DayOf(l.from), db.DayOf(l.to))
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
	c.And("at >= ? AND at < ? AND value IS NOT NULL", l.from, l.to)
	err = d.Each(ctx, func(r db.Row) error {
		if err := r.Scan(dest...); err != nil {
			return err
		}
		if register := l.registers[meter]; register != nil {
			pending = append(pending, unitless{register, len(register.Readings), layout})
			register.Readings = append(register.Readings,
				RegisterValue{At: at, Number: meters.Decimal{Coefficient: value, Exponent: int8(exponent)}, SuspectTime: flags&1 != 0})
		}
		return l.take()
	}, "SELECT meter_id, at, flags, layout_id, value, exponent FROM "+source+c.Where(), c.Args...)
	if err != nil {
		return err
	}
	for _, p := range pending {
		if err := l.describe(ctx, &p.register.Readings[p.index], p.layout); err != nil {
			return err
		}
	}
	return nil
}

// describe says which register a main value is of.
func (l *registerLoad) describe(ctx context.Context, value *RegisterValue, layoutID int64) error {
	layout, err := packing.LayoutByID(ctx, l.reader, layoutID)
	if err != nil {
		return err
	}
	value.Unit, value.Qualifier = layout.Main.Unit, l.rule(layout.Main.Qualifiers)
	return nil
}

// ends fills in Earliest and Latest, unless an earlier call has.
func (l *registerLoad) ends(ctx context.Context) error {
	var ids []int64
	for id, register := range l.registers {
		if register.Latest.At == 0 {
			ids = append(ids, id)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	type end struct {
		latest        bool
		meter, layout int64
		RegisterValue
	}
	ends, err := db.Collect(ctx, l.reader, func(r db.Row) (e end, err error) {
		err = r.Scan(&e.latest, &e.meter, &e.At, &e.layout, &e.Number.Coefficient, &e.Number.Exponent)
		return e, err
	}, `SELECT TRUE, meter_id, read_at, layout_id, value, exponent FROM meter_status WHERE read_at > 0 AND meter_id `+db.InList+`
		UNION ALL SELECT FALSE, r.meter_id, r.at, r.layout_id, r.value, r.exponent FROM meter_status s
		JOIN readings r ON r.day = s.first_at / 86400 AND r.meter_id = s.meter_id AND r.at = s.first_at
		WHERE r.value IS NOT NULL AND s.meter_id `+db.InList, ids, ids)
	if err != nil {
		return err
	}
	for _, e := range ends {
		if err := l.describe(ctx, &e.RegisterValue, e.layout); err != nil {
			return err
		}
		if e.latest {
			l.registers[e.meter].Latest = e.RegisterValue
		} else {
			l.registers[e.meter].Earliest = e.RegisterValue
		}
	}
	return nil
}

func (l *registerLoad) dues(ctx context.Context) error {
	d := l.reader
	// A due date need not be a day with frames. This finds the days that have any with one seek each.
	days, err := db.Collect(ctx, d, db.ScanValue[int64], `WITH RECURSIVE due_days (day) AS (
			SELECT MIN(day) FROM due_values WHERE day >= ?
			UNION ALL SELECT (SELECT MIN(v.day) FROM due_values v WHERE v.day > d.day) FROM due_days d WHERE d.day < ?)
		SELECT day FROM due_days WHERE day <= ?`, db.DayOf(l.from), db.DayOf(l.to), db.DayOf(l.to))
	if err != nil || len(days) == 0 {
		return err
	}
	source, c := l.within("due_values", days)
	c.And("clock >= ? AND clock < ?", l.from, l.to)
	var meter, exponent int64
	var due RegisterValue
	dest := []any{&meter, &due.At, &due.Number.Coefficient, &exponent, &due.HasTime, (*string)(&due.Unit)}
	return d.Each(ctx, func(r db.Row) error {
		if err := r.Scan(dest...); err != nil {
			return err
		}
		if register := l.registers[meter]; register != nil {
			due.Number.Exponent = int8(exponent)
			register.Dues = append(register.Dues, due)
		}
		return l.take()
	}, "SELECT meter_id, clock, value, exponent, has_time, unit FROM "+source+c.Where(), c.Args...)
}

// LooseMeter is a meter that stands for itself, always or outside its placements.
type LooseMeter struct {
	meterdb.Meter
	// Placements are the earliest first.
	Placements []pointdb.Placement
}

// LooseMeters returns up to limit meters after the given id, but for those that are ignored or at one point for all time.
// Of the filter, the meters and the gateway count.
func LooseMeters(ctx context.Context, d db.Reader, filter Filter, after int64, limit int) ([]LooseMeter, error) {
	var c db.Conditions
	c.And(`m.id > ? AND NOT m.ignored AND NOT EXISTS (SELECT 1 FROM placements p
		WHERE p.number = m.number AND p.meter_id = m.id AND p.from_at IS NULL AND p.until_at IS NULL)`, after)
	c.And("EXISTS (SELECT 1 FROM meter_status WHERE meter_id = m.id)") // its frames may all have turned out to be another's
	if len(filter.MeterIDs) > 0 {
		c.And("m.id "+db.InList, filter.MeterIDs)
	}
	if filter.GatewayID != 0 {
		c.And("m.id IN (SELECT meter_id FROM hearings WHERE gateway_id = ?)", filter.GatewayID)
	}
	var numbers []string
	loose, err := db.Collect(ctx, d, func(r db.Row) (m LooseMeter, err error) {
		m.Meter, err = meterdb.Scan(r)
		numbers = append(numbers, string(m.Identity.ID))
		return m, err
	}, "SELECT "+meterdb.Columns+" FROM meters m"+c.Where()+" ORDER BY m.id LIMIT ?", c.With(limit)...)
	if err != nil {
		return nil, err
	}
	placed, err := pointdb.PlacementsByNumber(ctx, d, numbers)
	for i, m := range loose {
		for _, p := range placed[m.Identity.ID] {
			if p.Meter.ID == m.ID {
				loose[i].Placements = append(loose[i].Placements, p)
			}
		}
	}
	return loose, err
}
