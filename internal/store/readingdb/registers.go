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
	l := registerLoad{reader: d, registers: registers, ids: slices.Collect(maps.Keys(registers)),
		times: spanOf(within), room: most, rule: rule, layouts: make(map[int64]*packing.Layout)}
	if err := l.ends(ctx); err != nil {
		return err
	}
	if err := l.readings(ctx); err != nil {
		return err
	}
	return l.dues(ctx)
}

type registerLoad struct {
	reader    db.Reader
	registers map[int64]*Register
	ids       []int64
	times     span
	room      int
	rule      RegisterRule
	// layouts spare taking the lock of their cache for each value.
	layouts map[int64]*packing.Layout
}

// tooMany gives up once most values have been read.
func (l *registerLoad) tooMany() error {
	if l.room < 0 && len(l.registers) > 1 {
		return ErrTooManyValues
	}
	return nil
}

func (l *registerLoad) readings(ctx context.Context) error {
	days, err := withReadings.within(ctx, l.reader, l.times)
	if err != nil {
		return err
	}
	// No query may run inside another, so the units of layouts that are new here are filled in afterwards.
	type unitless struct {
		register *Register
		index    int
		layout   int64
	}
	var pending []unitless
	err = selection{days: days, meters: setOf(l.ids...), times: l.times, readingsOnly: true}.eachWhile(ctx, l.reader, func(e *packing.Entry) {
		if !e.HasValue {
			return
		}
		register, value := l.registers[e.Meter], mainValueOf(e)
		if !l.describeIfCached(&value, e.Layout) {
			pending = append(pending, unitless{register, len(register.Readings), e.Layout})
		}
		register.Readings, l.room = append(register.Readings, value), l.room-1
	}, l.tooMany)
	for i := 0; i < len(pending) && err == nil; i++ {
		err = l.describe(ctx, &pending[i].register.Readings[pending[i].index], pending[i].layout)
	}
	return err
}

func mainValueOf(e *packing.Entry) RegisterValue {
	return RegisterValue{At: e.At, Number: meters.Decimal{Coefficient: e.Value, Exponent: e.Exponent}, SuspectTime: e.SuspectTime}
}

// describe says which register a main value is of.
func (l *registerLoad) describe(ctx context.Context, value *RegisterValue, layoutID int64) error {
	if l.describeIfCached(value, layoutID) {
		return nil
	}
	layout, err := packing.LayoutByID(ctx, l.reader, layoutID)
	if err == nil {
		value.Unit, value.Qualifier = layout.Main.Unit, l.rule(layout.Main.Qualifiers)
	}
	return err
}

func (l *registerLoad) describeIfCached(value *RegisterValue, layoutID int64) bool {
	layout := l.layouts[layoutID]
	if layout == nil {
		if layout = packing.CachedLayout(l.reader, layoutID); layout == nil {
			return false
		}
		l.layouts[layoutID] = layout
	}
	value.Unit, value.Qualifier = layout.Main.Unit, l.rule(layout.Main.Qualifiers)
	return true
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
		into   *RegisterValue
		layout int64
	}
	var ends []end
	firsts, around := make(map[int64]int64, len(ids)), make(surroundings)
	err := l.reader.Each(ctx, func(r db.Row) error {
		var meter, firstAt, layout int64
		var latest RegisterValue
		if err := r.Scan(&meter, &firstAt, &latest.At, &layout, &latest.Number.Coefficient, &latest.Number.Exponent); err != nil {
			return err
		}
		if register := l.registers[meter]; latest.At > 0 {
			register.Latest, ends = latest, append(ends, end{&register.Latest, layout})
		}
		firsts[meter] = firstAt
		around.add(meter, firstAt, 0)
		return nil
	}, "SELECT meter_id, first_at, read_at, layout_id, value, exponent FROM meter_status WHERE meter_id "+db.InList, ids)
	if err != nil {
		return err
	}
	for _, s := range around.selections() {
		err := s.each(ctx, l.reader, func(e *packing.Entry) {
			if register := l.registers[e.Meter]; e.HasReading && e.HasValue && e.At == firsts[e.Meter] {
				register.Earliest, ends = RegisterValue{At: e.At, Number: mainValueOf(e).Number}, append(ends, end{&register.Earliest, e.Layout})
			}
		})
		if err != nil {
			return err
		}
	}
	for _, e := range ends {
		if err := l.describe(ctx, e.into, e.layout); err != nil {
			return err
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
		SELECT day FROM due_days WHERE day <= ?`, db.DayOf(l.times.from), db.DayOf(l.times.to), db.DayOf(l.times.to))
	if err != nil || len(days) == 0 {
		return err
	}
	source, c := onDays(d, "due_values", days, "meter_id", l.ids)
	c.And("clock >= ? AND clock < ?", l.times.from, l.times.to)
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
		l.room--
		return l.tooMany()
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
