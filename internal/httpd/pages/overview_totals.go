package pages

import (
	"context"
	"fmt"
	"time"

	"amrftp/internal/balance"
	"amrftp/internal/billing"
	"amrftp/internal/chart"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/report"
)

// totalCharts is what the template "totals" shows.
type totalCharts struct{ report.Quick[[]balance.Total] }

func (s *server) chartTotals(ctx context.Context, now time.Time) (totalCharts, error) {
	const days = 30
	totals, err := report.QuickTotals(ctx, s.store, now, days)
	return totalCharts{totals}, err
}

// Chart makes a bar pale if more than a tenth of the meters are missing from it.
func (totalCharts) Chart(total balance.Total) chart.Chart {
	c := chart.Chart{Title: asWords(string(total.Medium)), Unit: unitSign(total.Unit), Step: chart.Day}
	for _, part := range total.Parts {
		point := chart.Point{At: part.Start, Value: billing.Approximate(part.Amount), Text: wording.GroupDigits(part.Amount.String()), Missing: part.Meters == 0}
		if !point.Missing && 10*part.Meters < 9*total.Meters {
			point.Note = fmt.Sprintf("from only %s of %s", wording.Count(part.Meters), formatCounted(total.Meters, "meter"))
		}
		c.Points = append(c.Points, point)
	}
	return c
}
