package report

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

var consumptionColumns = []string{
	"point", "meter", "medium", "unit", "start", "start_value", "start_origin", "end", "end_value", "end_origin", "consumption", "quality",
	"start_at", "end_at", "carried", "swaps", "name", "customer", "address", "point_id", "building", "flat", "days_covered",
}

// ConsumptionRequest says which consumption to export, and how. From and To are both needed.
type ConsumptionRequest struct {
	Selection
	// Points are named as for pointdb.Find.
	Points []string
	Every  period.Every
	// Tolerance is as in billing.Request.
	Tolerance time.Duration
	Preset    Preset
	// Closing is the id of a closed or reopened period, whose rows are wanted whatever the dates. It is usually 0.
	Closing int64
}

// WriteConsumption streams a row for each point or meter and each period. If the request is at fault it writes nothing.
func WriteConsumption(ctx context.Context, w io.Writer, store *db.DB, request ConsumptionRequest) error {
	_, err := WriteParts(ctx, w, store, request)
	return err
}

func (r ConsumptionRequest) newTable(w io.Writer, zone *time.Location) table {
	return r.Preset.newTable(w, "Consumption", consumptionColumns, zone)
}

func (r ConsumptionRequest) fill(ctx context.Context, store *db.DB, t table, _ *time.Location) (open int64, err error) {
	err = EachConsumption(ctx, store, r, func(row *billing.Row) error {
		if !row.Billable() {
			open++
		}
		return consumptionRows{t}.write(row)
	})
	return open, err
}

type consumptionRows struct{ table table }

func (rows consumptionRows) write(r *billing.Row) error {
	t, last := rows.table, r.Legs[len(r.Legs)-1].Meter
	point := r.Point
	if point == nil {
		point = new(pointdb.Point)
	}
	names, medium := r.Legs[0].Meter.Designation(), r.Legs[0].Meter.Identity.Medium
	for _, leg := range r.Legs[1:] {
		names += " " + leg.Meter.Designation()
		if leg.Meter.ID != 0 {
			medium = leg.Meter.Identity.Medium
		}
	}
	t.text(point.Name)
	t.text(names)
	t.text(string(medium))
	t.text(string(r.Unit))
	rows.boundary(r.From, r.Start())
	rows.boundary(r.To, r.End())
	rows.numberIf(r.Known, r.Consumption)
	t.text(r.Quality.String())
	rows.realTime(r.Start())
	rows.realTime(r.End())
	rows.numberIf(r.Known, r.Carried)
	t.text(swaps(r.Legs))
	t.text(last.Name)
	t.text(r.Customer)
	t.text(point.Address)
	rows.numberIf(r.Point != nil, meters.Decimal{Coefficient: point.ID})
	t.text(point.Location.Building.Name)
	t.text(point.Location.Flat)
	days, covered := r.DaysCovered()
	rows.numberIf(covered, meters.Decimal{Coefficient: days})
	return t.endRow()
}

func (rows consumptionRows) numberIf(known bool, number meters.Decimal) {
	if known {
		rows.table.number(number)
	} else {
		rows.table.empty()
	}
}

// writeBoundary writes a local midnight as its date.
func writeBoundary(t table, at time.Time) {
	if year, month, day := at.Date(); at.Add(-time.Second).Day() != day {
		t.clock(meters.Clock{Year: uint16(year), Month: uint8(month), Day: uint8(day)})
	} else {
		t.instant(at)
	}
}

func (rows consumptionRows) boundary(at time.Time, v billing.Value) {
	writeBoundary(rows.table, at)
	rows.numberIf(v.Origin != "", v.Number)
	rows.table.text(string(v.Origin))
}

func (rows consumptionRows) realTime(v billing.Value) {
	switch v.Origin {
	case "":
		rows.table.empty()
	case billing.DueDate:
		rows.table.clock(v.Dated)
	default:
		rows.table.instant(v.At)
	}
}

// swaps gives the values that the row's own columns have no room for.
func swaps(legs []billing.Leg) string {
	var all []string
	for i, in := range legs[1:] {
		out := legs[i]
		all = append(all, fmt.Sprintf("%s out %s, %s in %s",
			out.Meter.Designation(), swapValue(out.To, out.End), in.Meter.Designation(), swapValue(in.From, in.Start)))
	}
	return strings.Join(all, " / ")
}

func swapValue(at time.Time, v billing.Value) string {
	date := at.Format(time.DateOnly)
	switch v.Origin {
	case "":
		return date + " without a value"
	case billing.Recorded:
		return fmt.Sprintf("%s at %s (%s)", date, v.Number, v.Origin)
	}
	return fmt.Sprintf("%s at %s (%s %s)", date, v.Number, v.Origin, v.At.In(at.Location()).Format(time.DateOnly))
}
