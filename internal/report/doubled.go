package report

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Doubled are a period's water rows whose use is more than twice their average of the years before.
type Doubled struct {
	// Rows have the greatest excess first.
	Rows []billing.Doubling
	// Compared counts the water rows that used something and have a history, and NoHistory those that have none.
	Compared, NoHistory int
}

// OverDouble takes about four times as long as the period's export.
func OverDouble(ctx context.Context, d db.Reader, p Period) (found Doubled, err error) {
	var rows []billing.Row
	err = p.scope().each(ctx, d, func(r *billing.Row) error {
		if !r.IsWaterUse() {
			return nil
		}
		if len(rows) >= subjectsAtOnce {
			if err := found.add(ctx, d, p, rows); err != nil {
				return err
			}
			rows = nil
		}
		rows = append(rows, r.Clone())
		return nil
	})
	if err == nil {
		err = found.add(ctx, d, p, rows)
	}
	slices.SortStableFunc(found.Rows, func(a, b billing.Doubling) int { return cmp.Compare(b.Excess(), a.Excess()) })
	return found, err
}

// QuickOverDouble is OverDouble for a page.
func QuickOverDouble(ctx context.Context, d db.Reader, p Period) (Quick[Doubled], error) {
	large, err := isLarge(ctx, d, p.Building, countedAtOnce/(billing.DoubledYears+1))
	if err != nil {
		return Quick[Doubled]{}, err
	}
	return quickly(ctx, d, large, p.key(), func(ctx context.Context, _ time.Time) (Doubled, error) { return OverDouble(ctx, d, p) })
}

// add holds some rows against their earlier years.
func (found *Doubled) add(ctx context.Context, d db.Reader, p Period, rows []billing.Row) error {
	var pointIDs, meterIDs []int64
	for i := range rows {
		if rows[i].Point != nil {
			pointIDs = append(pointIDs, rows[i].Point.ID)
		} else {
			meterIDs = append(meterIDs, rows[i].Legs[0].Meter.ID)
		}
	}
	// A closed row does not say since when its customer has been there.
	today := make(map[perioddb.Subject]*pointdb.Point)
	if len(pointIDs) > 0 {
		points, err := pointdb.List(ctx, d, pointdb.Filter{IDs: pointIDs}, len(pointIDs))
		if err != nil {
			return err
		}
		for i := range points {
			today[perioddb.Subject(points[i].ID)] = &points[i]
		}
	}
	all, bySubject := make([]billing.Doubling, len(rows)), make(map[perioddb.Subject][]*billing.Doubling)
	for i := range rows {
		subject := rows[i].Subject()
		all[i] = billing.NewDoubling(rows[i], today[subject])
		bySubject[subject] = append(bySubject[subject], &all[i])
	}
	for years := 1; years <= billing.DoubledYears && len(rows) > 0; years++ {
		earlier := p.Request
		if earlier.Period = (period.Period{From: p.From.AddDate(-years, 0, 0), To: p.To.AddDate(-years, 0, 0)}); earlier.Check() != nil {
			continue // such as 29 February
		}
		s := scopeOf(earlier, 0)
		s.only(pointIDs, meterIDs)
		err := s.each(ctx, d, func(r *billing.Row) error {
			for _, doubling := range bySubject[r.Subject()] {
				doubling.Add(r)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	for _, doubling := range all {
		if doubling.Years == 0 {
			found.NoHistory++
		} else if found.Compared++; doubling.Over() {
			found.Rows = append(found.Rows, doubling)
		}
	}
	return nil
}

// DoubledDocument is Doubled as scripts get it.
type DoubledDocument struct {
	Items     []doubledRow `json:"items"`
	Compared  int          `json:"compared"`
	NoHistory int          `json:"without_history"`
}

type doubledRow struct {
	Point       string      `json:"point,omitempty"`
	PointID     int64       `json:"point_id,omitzero"`
	Meter       string      `json:"meter"`
	Customer    string      `json:"customer,omitempty"`
	Address     string      `json:"address,omitempty"`
	Building    string      `json:"building,omitempty"`
	Flat        string      `json:"flat,omitempty"`
	Start       time.Time   `json:"start"`
	End         time.Time   `json:"end"`
	Unit        meters.Unit `json:"unit"`
	Consumption json.Number `json:"consumption"`
	Average     json.Number `json:"average"`
	Years       int         `json:"years"`
	Billable    bool        `json:"billable"`
}

// Document converts the rows.
func (found Doubled) Document() DoubledDocument {
	document := DoubledDocument{Items: []doubledRow{}, Compared: found.Compared, NoHistory: found.NoHistory}
	for _, r := range found.Rows {
		p := cmp.Or(r.Point, new(pointdb.Point))
		document.Items = append(document.Items, doubledRow{
			Point: p.Name, PointID: p.ID, Meter: r.Legs[len(r.Legs)-1].Meter.Designation(), Customer: r.Customer, Address: p.Address,
			Building: p.Location.Building.Name, Flat: p.Location.Flat, Start: r.From, End: r.To, Unit: r.Unit,
			Consumption: json.Number(r.Consumption.String()), Average: json.Number(r.Average().String()), Years: r.Years, Billable: r.Billable(),
		})
	}
	return document
}
