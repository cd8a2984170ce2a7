package billing

import (
	"strings"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Subject returns whose row it is.
func (r *Row) Subject() perioddb.Subject {
	if r.Point == nil {
		return perioddb.MeterSubject(r.Legs[0].Meter.ID)
	}
	return perioddb.Subject(r.Point.ID)
}

// Numbers returns those of the meters in some rows.
func Numbers(rows []Row) (numbers []string) {
	for i := range rows {
		for _, leg := range rows[i].Legs {
			numbers = append(numbers, string(leg.Meter.Identity.ID))
		}
	}
	return numbers
}

// AppendStored appends a row in the form in which a closed period keeps it.
func (r *Row) AppendStored(legs []perioddb.Leg) []perioddb.Leg {
	l := perioddb.Leg{PeriodID: r.PeriodID, PeriodFrom: r.Whole.From, Subject: r.Subject(), Row: r.Period, Unit: r.Unit, Quality: r.Quality.String()}
	l.Completed, l.CompletedBy = r.Completed, r.CompletedBy
	if r.Known {
		l.Consumption, l.Carried = r.Consumption.String(), r.Carried.String()
	}
	if p := r.Point; p != nil {
		l.Point, l.Location = pointdb.PointDetails{Name: p.Name, Customer: r.Customer, Address: p.Address}, p.Location
	}
	for _, leg := range r.Legs {
		l.Period, l.Start, l.End = leg.Period, leg.Start.stored(), leg.End.stored()
		l.Meter, l.Medium, l.MeterName = meterdb.RefTo(leg.Meter), leg.Meter.Identity.Medium, leg.Meter.Name
		legs = append(legs, l)
	}
	return legs
}

// StoredRow returns the row to which the first of some legs belongs, and the legs after it.
// Its Point has no placements.
func StoredRow(legs []perioddb.Leg, whole period.Period, zone *time.Location) (r Row, rest []perioddb.Leg) {
	first := &legs[0]
	r = Row{
		Period: period.In(first.Row, zone), Whole: period.In(whole, zone), Unit: first.Unit, Known: first.Consumption != "", Quality: qualityOf(first.Quality),
		Consumption: decimalOf(first.Consumption), Carried: decimalOf(first.Carried), Customer: first.Point.Customer,
		PeriodID: first.PeriodID, Completed: first.Completed, CompletedBy: first.CompletedBy,
	}
	if first.Subject.IsPoint() {
		r.Point = &pointdb.Point{ID: int64(first.Subject), PointDetails: first.Point, Location: first.Location}
	}
	for rest = legs; len(rest) > 0 && rest[0].PeriodID == first.PeriodID && rest[0].Subject == first.Subject && rest[0].Row.From.Equal(first.Row.From); rest = rest[1:] {
		l := &rest[0]
		meter := l.Meter.Meter()
		meter.Identity.Medium, meter.Name = l.Medium, l.MeterName
		r.Legs = append(r.Legs, Leg{Meter: meter, Period: period.In(l.Period, zone), Start: valueOf(l.Start), End: valueOf(l.End)})
		if r.Point == nil { // a meter has a row for each of its times without a point
			return r, rest[1:]
		}
	}
	return r, rest
}

func (v Value) stored() (s perioddb.Value) {
	if v.Origin != "" {
		s = perioddb.Value{Origin: string(v.Origin), Number: v.Number.String(), At: v.At}
	}
	if !v.Dated.IsZero() {
		s.Dated = v.Dated.String()
	}
	return s
}

func valueOf(s perioddb.Value) Value {
	v := Value{Origin: Origin(s.Origin), Number: decimalOf(s.Number), At: s.At.UTC()}
	if s.Dated != "" {
		layout, hasTime := time.DateOnly, len(s.Dated) > len(time.DateOnly)
		if hasTime {
			layout = "2006-01-02T15:04:05"
		}
		clock, _ := time.Parse(layout, s.Dated)
		v.Dated = clockOf(clock, hasTime)
	}
	return v
}

// decimalOf reads what Decimal.String wrote, and gives zero for no text.
func decimalOf(text string) (number meters.Decimal) {
	if text != "" {
		number, _ = meters.ParseDecimal(text)
	}
	return number
}

// qualityOf reads what Quality.String wrote.
func qualityOf(words string) (q Quality) {
	for word := range strings.FieldsSeq(words) {
		for bit, remark := range remarks {
			q |= when(remark.Word == word, 1<<bit)
		}
	}
	return q
}
