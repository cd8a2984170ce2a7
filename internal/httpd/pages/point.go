package pages

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/chart"
	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/period"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
)

const yearLayout, monthLayout = "2006", "2006-01"

// pointPage shows a year by its months or a month by its days, from a query such as ?period=2026 or ?period=2026-03.
type pointPage struct {
	view
	Point    pointdb.Point
	Troubles troubles
	ByDay    bool
	// Period ends with the last month or day that is over.
	Period period.Period
	// Year, Month, Earlier and Later are values of "period". Later is empty if it would lie in the future.
	Year, Month, Earlier, Later string
	// Rows has one for each month or day and tenant, and Totals one for each tenant.
	Rows, Totals []billing.Row
	Chart        chart.Chart
}

func (s *server) showPoint(w http.ResponseWriter, r *http.Request) (err error) {
	var page pointPage
	if page.Point, err = input.PathPoint(r, s.store); err != nil {
		return err
	}
	if page.Troubles, err = s.troublesOf(r, page.Point); err != nil {
		return err
	}
	latest, err := s.latestValueAt(r, page.Point)
	if err != nil {
		return err
	}
	request := page.choosePeriod(r.URL.Query().Get("period"), latest.In(guard.ZoneOf(r)))
	if request.Check() == nil {
		if page.Rows, err = report.ConsumptionOfPoint(r.Context(), s.store, page.Point, request); err != nil {
			return err
		}
		request.Every = ""
		if page.Totals, err = report.ConsumptionOfPoint(r.Context(), s.store, page.Point, request); err != nil {
			return err
		}
		page.drawChart()
	}
	return s.render(w, r, "point", &page)
}

// latestValueAt returns when one of the point's meters last gave a value, or else the present.
func (s *server) latestValueAt(r *http.Request, point pointdb.Point) (time.Time, error) {
	for _, p := range slices.Backward(point.Placements) {
		if p.Meter.ID == 0 {
			continue
		}
		status, err := meterdb.StatusOf(r.Context(), s.store, p.Meter.ID)
		if !p.To.IsZero() && p.To.Before(status.ValueAt) {
			status.ValueAt = p.To
		}
		if err = db.IgnoreNotFound(err); err != nil || !status.ValueAt.IsZero() { // nothing may be left of the meter
			return status.ValueAt, err
		}
	}
	return time.Now(), nil
}

// choosePeriod falls back on the year of the last month that was over at the latest value.
func (p *pointPage) choosePeriod(asked string, latest time.Time) billing.Request {
	zone := latest.Location()
	first, err := time.Parse(monthLayout, asked)
	if p.ByDay = err == nil; !p.ByDay {
		if first, err = time.Parse(yearLayout, asked); err != nil {
			first = time.Date(latest.AddDate(0, 0, -latest.Day()).Year(), 1, 1, 0, 0, 0, 0, time.UTC)
		}
	}
	year, month, day := time.Now().In(zone).Date()
	request, layout, months := billing.Request{Zone: zone, Every: period.Day}, monthLayout, 1
	p.Year, p.Month = first.Format(yearLayout), first.Format(monthLayout)
	if !p.ByDay {
		request.Every, layout, months, day = period.Month, yearLayout, 12, 1
		if p.Month = p.Year + "-12"; first.Year() == latest.Year() {
			p.Month = latest.Format(monthLayout)
		}
	}
	request.From = period.StartOfDay(first.Year(), first.Month(), 1, zone)
	request.To = period.StartOfDay(first.Year(), first.Month()+time.Month(months), 1, zone)
	p.Earlier = first.AddDate(0, -months, 0).Format(layout)
	if over := period.StartOfDay(year, month, day, zone); request.To.Before(over) {
		p.Later = first.AddDate(0, months, 0).Format(layout)
	} else {
		request.To = over
	}
	p.Period = request.Period
	return request
}

func (p *pointPage) drawChart() {
	var latest meterdb.Status
	for _, row := range p.Rows {
		latest.Unit = cmp.Or(row.Unit, latest.Unit)
	}
	p.Chart = chart.Chart{Title: "Consumption", Unit: unitSign(latest.Unit), Step: chart.Month}
	if p.ByDay {
		p.Chart.Step = chart.Day
	}
	for rows := p.Rows; len(rows) > 0; {
		whole := rows[0].Clone()
		for rows = rows[1:]; len(rows) > 0 && rows[0].Whole.From.Equal(whole.Whole.From); rows = rows[1:] {
			joinRows(&whole, &rows[0])
		}
		whole.From = whole.Whole.From
		p.Chart.Points = append(p.Chart.Points, consumptionPoint(&whole, latest))
	}
}

// joinRows adds the next tenant's row, since the chart has one bar for a month or day.
func joinRows(row, next *billing.Row) {
	sum, fits := row.Consumption.Add(next.Consumption)
	row.Known = row.Known && next.Known && row.Unit == next.Unit && fits
	row.Consumption, row.To, row.Quality, row.Legs = sum, next.To, row.Quality|next.Quality, append(row.Legs, next.Legs...)
}

// shownTenant is a tenant with a time that tells them from the others, or with none for the latest.
type shownTenant struct {
	points.Tenant
	During string
}

// Tenants returns the point's, the latest first.
func (p *pointPage) Tenants() (shown []shownTenant) {
	for _, t := range slices.Backward(points.Tenants(p.Point)) {
		if shown = append(shown, shownTenant{Tenant: t}); !t.Until.IsZero() {
			shown[len(shown)-1].During = t.Until.Add(-time.Second).Format(time.RFC3339)
		}
	}
	return shown
}

// Customer is the one who has the point today.
func (p *pointPage) Customer() string { return pointdb.CustomerAt(p.Point, time.Now()) }

// NamesTenants reports whether the rows are of more than one customer, or not of today's.
func (p *pointPage) NamesTenants() bool {
	return slices.ContainsFunc(p.Rows, func(r billing.Row) bool { return r.Customer != p.Customer() })
}

// ReadingAddress leads to the form for a reading of the meter in place, and back.
func (p *pointPage) ReadingAddress() string {
	return "/readings/new?" + url.Values{"meter": {points.ExactName(p.Point.Latest().Meter)}, "back": {p.Here()}}.Encode()
}

// shownRow is a row of the table.
type shownRow struct {
	billing.Row
	NamesTenant bool
}

// Shown prepares a row for the template "figures".
func (p *pointPage) Shown(row billing.Row) shownRow { return shownRow{row, p.NamesTenants()} }

// IsPart reports whether the row is only one tenant's part of its period.
func (r shownRow) IsPart() bool { return !r.From.Equal(r.Whole.From) || !r.To.Equal(r.Whole.To) }

// LastDay is the last that the row has a part of.
func (r shownRow) LastDay() time.Time { return r.To.Add(-time.Second) }

// FirstLeg has the row's start.
func (r shownRow) FirstLeg() billing.Leg { return r.Legs[0] }

// LastLeg has the row's end.
func (r shownRow) LastLeg() billing.Leg { return r.Legs[len(r.Legs)-1] }

// Remarks explains the words that the table uses.
func (p *pointPage) Remarks() []billing.Remark {
	var all billing.Quality
	for _, row := range slices.Concat(p.Rows, p.Totals) {
		all |= row.Quality
	}
	return all.Remarks()
}

// ExportAddress leads to the export form, filled in with what the page shows.
func (p *pointPage) ExportAddress() string {
	query := url.Values{"point": {"id:" + strconv.FormatInt(p.Point.ID, 10)}, "every": {string(period.Month)}}
	if p.ByDay {
		query.Set("every", string(period.Day))
	}
	if len(p.Totals) > 0 {
		query.Set("first", p.Period.From.Format(time.DateOnly))
		query.Set("last", p.Period.To.Add(-time.Second).Format(time.DateOnly))
	}
	return "/export?" + query.Encode()
}
