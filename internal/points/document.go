package points

import (
	"encoding/json"
	"time"

	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Document is a metering point as scripts get it.
type Document struct {
	ID       int64       `json:"id"`
	Name     string      `json:"name"`
	Customer string      `json:"customer"`
	Address  string      `json:"address"`
	Meters   []Placement `json:"meters"`
	Building string      `json:"building"`
	Flat     string      `json:"flat"`
	Role     string      `json:"role"`
	// Former are the customers before Customer, the earliest first.
	Former []Tenant `json:"former_customers"`
}

// Placement is a meter's time at a point, as scripts get it.
type Placement struct {
	Meter        string      `json:"meter"`
	Heard        bool        `json:"heard"`
	From         time.Time   `json:"from,omitzero"`
	FirstReading json.Number `json:"first_reading,omitempty"`
	Until        time.Time   `json:"until,omitzero"`
	LastReading  json.Number `json:"last_reading,omitempty"`
}

// DocumentOf converts a point.
func DocumentOf(point pointdb.Point) Document {
	where := TypedLocationOf(point.Location)
	document := Document{
		ID: point.ID, Name: point.Name, Customer: point.Customer, Address: point.Address,
		Building: where.Building, Flat: where.Flat, Role: where.Role, Former: Tenants(point)[:len(point.Former)],
	}
	for _, p := range point.Placements {
		document.Meters = append(document.Meters, Placement{p.Meter.Designation(), p.Meter.ID != 0, p.From, number(p.First), p.To, number(p.Last)})
	}
	return document
}

func number(d *meters.Decimal) json.Number {
	if d == nil {
		return ""
	}
	return json.Number(d.String())
}
