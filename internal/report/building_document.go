package report

import (
	"context"
	"encoding/json"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/statusdb"
	"amrftp/meters"
)

// BuildingDocument is a Building as scripts get it.
type BuildingDocument struct {
	ID       int64             `json:"id"`
	Name     string            `json:"name"`
	Main     []points.Document `json:"main_meters"`
	Flats    []FlatDocument    `json:"flats"`
	Common   []points.Document `json:"other_points"`
	Gateways []string          `json:"gateways"`
	Alerts   []alert.Document  `json:"alerts"`
	Month    string            `json:"month"`
	Totals   []TotalDocument   `json:"totals"`
	Open     []OpenRowDocument `json:"open"`
}

// FlatDocument is a points.Flat as scripts get it.
type FlatDocument struct {
	Flat      string            `json:"flat"`
	Customers []string          `json:"customers"`
	Points    []points.Document `json:"points"`
}

// TotalDocument is a billing.Total as scripts get it.
type TotalDocument struct {
	Medium        meters.Medium `json:"medium"`
	Unit          meters.Unit   `json:"unit"`
	Main          bool          `json:"main"`
	Sum           json.Number   `json:"consumption,omitempty"`
	Rows          int           `json:"rows"`
	WithoutFigure int           `json:"rows_without_figure"`
	Doubtful      int           `json:"rows_to_check"`
}

// DocumentBuilding is DescribeBuilding for scripts.
func DocumentBuilding(ctx context.Context, d db.Reader, building pointdb.Building, month string, now time.Time) (BuildingDocument, error) {
	b, err := DescribeBuilding(ctx, d, building, month, now)
	if err != nil {
		return BuildingDocument{}, err
	}
	status, err := PeriodStatus(ctx, d, b.Month)
	return BuildingDocument{
		ID: b.ID, Name: b.Name, Month: b.Month.From.Format(MonthLayout),
		Main: documentsOf(b.Main, points.DocumentOf), Common: documentsOf(b.Common, points.DocumentOf),
		Flats: documentsOf(b.Flats, func(f points.Flat) FlatDocument {
			return FlatDocument{f.Name, append([]string{}, f.Customers...), documentsOf(f.Points, points.DocumentOf)}
		}),
		Gateways: documentsOf(b.Gateways, func(g statusdb.GatewayStatus) string { return g.Serial }),
		Alerts:   documentsOf(b.Alerts, alert.DocumentOf),
		Totals:   documentsOf(b.Totals, totalDocumentOf),
		Open:     OpenRowDocuments(status.Open),
	}, err
}

func totalDocumentOf(t billing.Total) TotalDocument {
	document := TotalDocument{Medium: t.Medium, Unit: t.Unit, Main: t.Main, Rows: t.Rows, WithoutFigure: t.WithoutFigure, Doubtful: t.Doubtful}
	if t.Sum != nil {
		document.Sum = json.Number(t.Sum.String())
	}
	return document
}
