package pages

import (
	"math"
	"net/http"
	"slices"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/input"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/statusdb"
)

// alertsOfBuilding is how many a building's page shows.
const alertsOfBuilding = 10

type buildingPage struct {
	view
	Building report.Building
	// Open are the month's rows that cannot be billed.
	Open     openRows
	Balance  buildingBalance
	Troubles troubles
	Alerts   []shownAlert
	Gateways []shownGateway
	// MissingNumbers are those of the ARGE web service.
	MissingNumbers int
	// Meters holds those that have been heard, by their ids.
	Meters map[int64]*meterdb.Status
}

// MonthLink leads to the page of the month that lies some months ahead.
func (p *buildingPage) MonthLink(ahead int) string {
	year, month, _ := p.Building.Month.From.Date()
	return p.Here("month", time.Date(year, month+time.Month(ahead), 1, 0, 0, 0, 0, time.UTC).Format(report.MonthLayout))
}

// WithoutFigure counts the rows that are missing from the totals.
func (p *buildingPage) WithoutFigure() (rows int) {
	for _, total := range p.Building.Totals {
		rows += total.WithoutFigure
	}
	return rows
}

// placedPoint is a point with the status of the meter that it holds, or nil.
type placedPoint struct {
	pointdb.Point
	Status *meterdb.Status
}

// WithMeter is for the template "building-point".
func (p *buildingPage) WithMeter(point pointdb.Point) placedPoint {
	return placedPoint{point, p.Meters[point.Latest().Meter.ID]}
}

func (s *server) showBuilding(w http.ResponseWriter, r *http.Request) error {
	ctx, now := r.Context(), time.Now()
	building, err := input.PathBuilding(r, s.store)
	if err != nil {
		return err
	}
	var page buildingPage
	if page.Building, err = report.DescribeBuilding(ctx, s.store, building, queryForm(r).Get("month"), now); err != nil {
		return err
	}
	if page.Open, err = s.findOpenRows(r, shownPeriod{page.Building.Month}, ""); err != nil {
		return err
	}
	if page.Balance, err = s.chartBalance(r, page.Building.Month); err != nil {
		return err
	}
	if page.Troubles, err = s.troublesOf(r, page.Building.Points...); err != nil {
		return err
	}
	if page.MissingNumbers, err = s.missingNumbers(r, building); err != nil {
		return err
	}
	alerts := page.Building.Alerts[:min(len(page.Building.Alerts), alertsOfBuilding)]
	page.Alerts = shownAlerts(alerts)
	page.Troubles.List = slices.DeleteFunc(page.Troubles.List, func(t trouble) bool { return slices.ContainsFunc(alerts, t.isToldBy) })
	err = app.WalkGateways(ctx, s.store, statusdb.GatewayQuery{BuildingID: building.ID}, now, func(health fleet.Health) error {
		page.Gateways = append(page.Gateways, shownGateway{health})
		return nil
	})
	if err != nil {
		return err
	}
	heard, err := meterdb.Next(ctx, s.store, meterdb.Filter{BuildingID: building.ID}, math.MaxInt32)
	if err != nil {
		return err
	}
	page.Meters = make(map[int64]*meterdb.Status, len(heard))
	for i := range heard {
		page.Meters[heard[i].ID] = &heard[i]
	}
	return s.render(w, r, "building", &page)
}
