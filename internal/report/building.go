package report

import (
	"context"
	"math"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/statusdb"
)

// BuildingLine is a building in a list.
type BuildingLine struct {
	ID     int64  `json:"id"`
	Name   string `json:"name"`
	Flats  int    `json:"flats"`
	Points int    `json:"points"`
	// MainMeters are among the Points.
	MainMeters int `json:"main_meters"`
}

// BuildingLines counts what some buildings hold.
func BuildingLines(ctx context.Context, d db.Reader, buildings ...pointdb.Building) ([]BuildingLine, error) {
	lines, ids := make([]BuildingLine, len(buildings)), make([]int64, len(buildings))
	byID := make(map[int64]*BuildingLine, len(buildings))
	for i, b := range buildings {
		lines[i], ids[i], byID[b.ID] = BuildingLine{ID: b.ID, Name: b.Name}, b.ID, &lines[i]
	}
	counted := make(map[pointdb.Location]bool)
	return lines, pointdb.EachLocation(ctx, d, ids, func(l pointdb.Location) {
		line := byID[l.Building.ID]
		if line.Points++; l.Main {
			line.MainMeters++
		}
		if l.Flat = fold.Text(l.Flat); l.Flat != "" && !counted[l] {
			counted[l] = true
			line.Flats++
		}
	})
}

// Building is what there is to say of a building, and of one of its months.
type Building struct {
	pointdb.Building
	Points []pointdb.Point
	points.Floorplan
	Gateways []statusdb.GatewayStatus
	// Alerts are the open ones of its meters and gateways.
	Alerts []alertdb.Alert
	Month  Period
	Totals []billing.Total
}

// MonthLayout is how a month is named.
const MonthLayout = "2006-01"

// DescribeBuilding takes a month such as 2026-01, or "" for the last.
func DescribeBuilding(ctx context.Context, d db.Reader, building pointdb.Building, month string, now time.Time) (b Building, err error) {
	b.Building = building
	if b.Month, err = findMonth(ctx, d, month, now); err != nil {
		return b, err
	}
	b.Month.Building = building
	pointIDs, err := pointdb.SortedIDs(ctx, d, pointdb.Filter{BuildingID: b.ID})
	if err != nil {
		return b, err
	}
	if b.Points, err = pointdb.ByIDs(ctx, d, pointIDs); err != nil {
		return b, err
	}
	b.Floorplan = points.FloorplanOf(b.Points, now)
	gatewayIDs, err := statusdb.FindGateways(ctx, d, statusdb.GatewayQuery{BuildingID: b.ID}, now, 0, math.MaxInt32)
	if err != nil {
		return b, err
	}
	if b.Gateways, err = statusdb.GatewayStatuses(ctx, d, gatewayIDs, now); err != nil {
		return b, err
	}
	if b.Alerts, err = alertdb.List(ctx, d, alertdb.Filter{State: alertdb.Open, BuildingID: b.ID}, math.MaxInt32); err != nil {
		return b, err
	}
	var totals billing.Totals
	err = b.Month.scope().each(ctx, d, totals.Add)
	b.Totals = totals.Lines()
	return b, err
}

func findMonth(ctx context.Context, d db.Reader, typed string, now time.Time) (Period, error) {
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return Period{}, err
	}
	if typed == "" {
		return LastMonth(now, zone), nil
	}
	first, err := time.Parse(MonthLayout, typed)
	if err != nil {
		return Period{}, refusal.Field("month", "%.20q is no month: write it as 2026-01", typed)
	}
	return PeriodQuery{From: first.Format(time.DateOnly), To: first.AddDate(0, 1, 0).Format(time.DateOnly)}.Find(ctx, d)
}
