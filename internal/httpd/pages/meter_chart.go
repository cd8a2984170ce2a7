package pages

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/chart"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
)

// How many bars a chart has. Thirteen months show a month beside the same one a year before.
const chartedDays, chartedMonths = 31, 13

// consumptionChart is one window of a meter's history, from a query such as ?by=month&back=1.
type consumptionChart struct {
	chart.Chart
	Monthly    bool
	First, End time.Time // End is the start of the last bar
	// Earlier and Later are the values of "back" for the neighbouring windows, if there are any.
	Earlier, Later string
}

func (s *server) chartConsumption(r *http.Request, meter meterdb.Status) (c consumptionChart, err error) {
	if meter.ValueAt.IsZero() {
		return c, nil
	}
	const furthest = 40
	query, zone := r.URL.Query(), guard.ZoneOf(r)
	c.Monthly = query.Get("by") == "month"
	back, _ := strconv.Atoi(query.Get("back"))
	back = max(back, 0)

	// A meter that has long been silent shows its last weeks, not an empty chart.
	end := time.Now()
	if end.Sub(meter.ValueAt) > chartedDays*24*time.Hour {
		end = meter.ValueAt
	}
	year, month, day := end.In(zone).Date()
	request := billing.Request{Zone: zone, Every: period.Day}
	c.Chart = chart.Chart{Title: "Consumption", Unit: unitSign(meter.Unit), Step: chart.Day}
	if c.Monthly {
		back = min(back, furthest)
		request.Every, c.Step = period.Month, chart.Month
		request.From = period.StartOfDay(year-back, month+1-chartedMonths, 1, zone)
		request.To = period.StartOfDay(year-back, month+1, 1, zone)
	} else {
		back = min(back, furthest*12)
		request.From = period.StartOfDay(year, month, day-(back+1)*chartedDays, zone)
		request.To = period.StartOfDay(year, month, day-back*chartedDays, zone)
	}
	// The month of the latest value is shown as far as it goes.
	running := c.Monthly && meter.ValueAt.Before(request.To) && meter.ValueAt.After(request.To.AddDate(0, -1, 0))
	if running {
		request.To = meter.ValueAt
	}
	rows, err := report.ConsumptionOfMeter(r.Context(), s.store, meter.Meter, request)
	if err != nil {
		return c, err
	}
	for i := range rows {
		point := consumptionPoint(&rows[i], meter)
		if running && i == len(rows)-1 && !point.Missing {
			point.Note = strings.TrimSuffix("so far; "+point.Note, "; ")
		}
		point.At, point.Link = point.At.In(zone), valuesBehind(&rows[i], zone)
		c.Points, c.End = append(c.Points, point), point.At
	}
	if c.First = request.From; meter.FirstHeard.Before(request.From) {
		c.Earlier = strconv.Itoa(back + 1)
	}
	if back > 0 {
		c.Later = strconv.Itoa(back - 1)
	}
	return c, nil
}

// valuesBehind returns the address of the values that a row is made of, which may lie beyond its dates.
func valuesBehind(row *billing.Row, zone *time.Location) string {
	times := slices.DeleteFunc([]time.Time{row.From, row.To, row.Start().At, row.End().At}, time.Time.IsZero)
	return valuesAddress(row.Legs[0].Meter.ID, slices.MinFunc(times, time.Time.Compare), slices.MaxFunc(times, time.Time.Compare), zone)
}

func consumptionPoint(row *billing.Row, meter meterdb.Status) chart.Point {
	point := chart.Point{At: row.From, Missing: !row.Known || row.Unit != meter.Unit}
	var notes []string
	for _, remark := range row.Quality.Remarks() {
		notes = append(notes, strings.ReplaceAll(remark.Word, "_", " "))
	}
	if !point.Missing {
		point.Text = wording.GroupDigits(row.Consumption.String())
		point.Value, _ = strconv.ParseFloat(row.Consumption.String(), 64) // only places the bar
		// With a reading a week, one day's bar holds the whole week.
		if measured := row.End().At.Sub(row.Start().At); measured > row.To.Sub(row.From)*7/4 {
			notes = append(notes, "measured over "+formatDuration(measured))
		}
	}
	point.Note = strings.Join(notes, ", ")
	return point
}
