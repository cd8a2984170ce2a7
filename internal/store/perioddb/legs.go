package perioddb

import (
	"context"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Subject is whose row it is. In the order of subjects, metering points come before meters that stand for themselves.
type Subject int64

const firstMeter, lastSubject Subject = 1 << 40, 1 << 41

// MeterSubject returns the subject of a meter that stands for itself. A point's is its id.
func MeterSubject(id int64) Subject { return firstMeter + Subject(id) }

// MeterID returns the id of the meter that a subject is, and 0 for a point.
func (s Subject) MeterID() int64 { return int64(max(s-firstMeter, 0)) }

// IsPoint reports whether the subject is a point's id.
func (s Subject) IsPoint() bool { return s < firstMeter }

// Value is a register at a boundary, as it was billed. It is missing if Origin is "".
type Value struct {
	Origin, Number string
	At             time.Time
	// Dated is the clock that the meter gave a due value.
	Dated string
}

// Leg is one meter's part in a closed row.
type Leg struct {
	PeriodID   int64
	PeriodFrom time.Time
	Subject    Subject
	period.Period
	Meter      meterdb.Ref
	Start, End Value
	// Row is the time of the whole row, of which the fields up to Quality are too. Consumption is "" without a figure.
	Row                  period.Period
	Unit                 meters.Unit
	Consumption, Quality string
	Labels
}

// Labels are what the export of a Leg needs, and the periods beside it do not.
type Labels struct {
	Medium             meters.Medium
	MeterName, Carried string
	Point              pointdb.PointDetails
	Location           pointdb.Location
	// Completed is set for a row that got its figure after the closing.
	Completed   time.Time
	CompletedBy string
}

const (
	legColumns = `period_id, period_from, subject, from_at, to_at, start_origin, start_value, start_at, start_dated,
		end_origin, end_value, end_at, end_dated, row_from, row_to, unit, consumption, quality`
	labelColumns = "medium, meter_name, carried, point_name, customer, address, building_id, building, flat, is_main, completed_at, completed_by"
)

func (l *Leg) fields() []any {
	return append(meterdb.RefFields(&l.Meter), &l.PeriodID, db.Time(&l.PeriodFrom), (*int64)(&l.Subject), db.Time(&l.From), db.Time(&l.To),
		&l.Start.Origin, &l.Start.Number, db.Time(&l.Start.At), &l.Start.Dated, &l.End.Origin, &l.End.Number, db.Time(&l.End.At), &l.End.Dated,
		db.Time(&l.Row.From), db.Time(&l.Row.To), (*string)(&l.Unit), &l.Consumption, &l.Quality)
}

func (l *Labels) fields() []any {
	return []any{(*string)(&l.Medium), &l.MeterName, &l.Carried, &l.Point.Name, &l.Point.Customer, &l.Point.Address,
		&l.Location.Building.ID, &l.Location.Building.Name, &l.Location.Flat, &l.Location.Main, db.Time(&l.Completed), &l.CompletedBy}
}

// Insert stores legs.
func Insert(ctx context.Context, tx db.Tx, legs []Leg) error {
	rows := db.Bulk{Table: "closed_legs", Columns: "number, manufacturer, meter_id, " + legColumns + ", " + labelColumns}
	for i := range legs {
		l := &legs[i]
		rows.Add(string(l.Meter.Number), int64(l.Meter.Manufacturer), l.Meter.ID, l.PeriodID, l.PeriodFrom.Unix(), int64(l.Subject), l.From.Unix(), l.To.Unix(),
			l.Start.Origin, l.Start.Number, db.OptionalTime(l.Start.At), l.Start.Dated,
			l.End.Origin, l.End.Number, db.OptionalTime(l.End.At), l.End.Dated,
			l.Row.From.Unix(), l.Row.To.Unix(), string(l.Unit), l.Consumption, l.Quality,
			string(l.Medium), l.MeterName, l.Carried, l.Point.Name, l.Point.Customer, l.Point.Address,
			l.Location.Building.ID, l.Location.Building.Name, l.Location.Flat, l.Location.Main, db.OptionalTime(l.Completed), l.CompletedBy)
	}
	return rows.Insert(ctx, tx)
}

// DeleteWithoutFigure deletes the legs of a row that has no figure, to make room for its completion.
func DeleteWithoutFigure(tx db.Tx, legs []Leg) {
	for _, l := range legs {
		tx.Exec("DELETE FROM closed_legs WHERE period_id = ? AND subject = ? AND from_at = ? AND consumption = ''", l.PeriodID, int64(l.Subject), l.From.Unix())
	}
}

// Subjects returns those that have rows in a period.
func Subjects(ctx context.Context, d db.Reader, periodID int64) ([]int64, error) {
	return db.Collect(ctx, d, db.ScanValue[int64], "SELECT DISTINCT subject FROM closed_legs WHERE period_id = ?", periodID)
}

// Filter selects the rows of a period. A zero field selects all.
type Filter struct {
	// Subjects are of the type Subject. Only nil selects all.
	Subjects []int64
	// BuildingID is the building in which a point was at the closing.
	BuildingID int64
	After      Subject
}

// collectLegs reads the legs that some conditions select, which must be ones that an index answers.
func collectLegs(ctx context.Context, d db.Reader, labelled bool, take func(*Leg), selection string, args ...any) error {
	var leg Leg
	columns, dest := meterdb.RefColumns+", "+legColumns, leg.fields()
	if labelled {
		columns, dest = columns+", "+labelColumns, append(dest, leg.Labels.fields()...)
	}
	return d.Each(ctx, func(r db.Row) error {
		err := r.Scan(dest...)
		take(&leg)
		return err
	}, "SELECT "+columns+" FROM closed_legs r WHERE "+selection, args...)
}

// Legs returns the next legs of some periods with one start, by subject and time: about limit of them, or all that
// a filter by subject or building selects. It never returns only some of a subject's.
func Legs(ctx context.Context, d db.Reader, periods []Period, filter Filter, limit int) (legs []Leg, err error) {
	var c db.Conditions
	if len(periods) == 1 {
		c.And("period_id = ?", periods[0].ID)
	} else {
		ids := make([]int64, len(periods))
		for i, p := range periods {
			ids[i] = p.ID
		}
		c.And("period_from = ? AND period_id + 0 "+db.InList, periods[0].From.Unix(), ids) // the sum keeps the primary key out of it
	}
	if filter.Subjects != nil {
		c.And("subject "+db.InList, filter.Subjects)
	}
	if filter.BuildingID != 0 {
		c.And("building_id = ?", filter.BuildingID)
	}
	// Just after a closing, PostgreSQL takes a period for small, and would sort all of it for each ORDER BY with a LIMIT.
	// So a page is a range of subjects, which widens until it holds any.
	for width := Subject(limit); len(legs) == 0 && filter.After < lastSubject; width = min(4*width, firstMeter) {
		last := filter.After + width
		if filter.Subjects != nil || filter.BuildingID != 0 {
			last = lastSubject // they are few
		} else if filter.After < firstMeter {
			last = min(last, firstMeter)
		}
		err = collectLegs(ctx, d, true, func(l *Leg) { legs = append(legs, *l) },
			c.Joined()+" AND subject > ? AND subject <= ? ORDER BY subject, from_at", c.With(int64(filter.After), int64(last))...)
		if err != nil {
			return nil, err
		}
		if filter.After = last; last == firstMeter {
			width = Subject(limit)
		}
	}
	return legs, nil
}

// ByNumber returns, without their labels, the legs that the meters with some numbers have in some periods.
func ByNumber(ctx context.Context, d db.Reader, periods []Period, numbers []string) (map[meters.ID][]Leg, error) {
	found := make(map[meters.ID][]Leg)
	return found, eachIn(ctx, d, periods, func(l *Leg) { found[l.Meter.Number] = append(found[l.Meter.Number], *l) }, "number "+db.InList, numbers)
}

// OfPoints returns, without their labels, the legs that some points have in some periods, the earliest period first.
func OfPoints(ctx context.Context, d db.Reader, periods []Period, ids []int64) (map[int64][]Leg, error) {
	found := make(map[int64][]Leg)
	return found, eachIn(ctx, d, periods, func(l *Leg) { found[int64(l.Subject)] = append(found[int64(l.Subject)], *l) }, "subject "+db.InList, ids)
}

// eachIn takes one query for each start that some periods have.
func eachIn(ctx context.Context, d db.Reader, periods []Period, take func(*Leg), condition string, arg any) error {
	wanted, starts := make(map[int64]bool, len(periods)), make([]int64, len(periods))
	for i, p := range periods {
		wanted[p.ID], starts[i] = true, p.From.Unix()
	}
	slices.Sort(starts)
	for _, start := range slices.Compact(starts) {
		err := collectLegs(ctx, d, false, func(l *Leg) {
			if wanted[l.PeriodID] {
				take(l)
			}
		}, "period_from = ? AND "+condition, start, arg)
		if err != nil {
			return err
		}
	}
	return nil
}
