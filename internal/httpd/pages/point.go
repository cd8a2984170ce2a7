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
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
)

const yearLayout, monthLayout = "2006", "2006-01"

// pointPage shows a year by its months or a month by its days, from a query such as ?period=2026 or ?period=2026-03.
type pointPage struct {
	view
	Point pointdb.Point
	ByDay bool
	// Period ends with the last month or day that is over.
	Period period.Period
	// Year, Month, Earlier and Later are values of "period". Later is empty if it would lie in the future.
	Year, Month, Earlier, Later string
	Rows                        []billing.Row
	Total                       *billing.Row
	Chart                       chart.Chart
}

func (s *server) showPoint(w http.ResponseWriter, r *http.Request) (err error) {
	var page pointPage
	if page.Point, err = input.PathPoint(r, s.store); err != nil {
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
		whole, err := report.ConsumptionOfPoint(r.Context(), s.store, page.Point, request)
		if err != nil {
			return err
		}
		if len(whole) > 0 {
			page.Total = &whole[0]
			page.drawChart()
		}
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
		if err != nil || !status.ValueAt.IsZero() {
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
	for i := range p.Rows {
		p.Chart.Points = append(p.Chart.Points, consumptionPoint(&p.Rows[i], latest))
	}
}

// Remarks explains the words that the table uses.
func (p *pointPage) Remarks() []billing.Remark {
	all := p.Total.Quality
	for _, row := range p.Rows {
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
	if p.Total != nil {
		query.Set("first", p.Period.From.Format(time.DateOnly))
		query.Set("last", p.Period.To.Add(-time.Second).Format(time.DateOnly))
	}
	return "/export?" + query.Encode()
}
