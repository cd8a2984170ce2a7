package pages

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"amrftp/internal/balance"
	"amrftp/internal/billing"
	"amrftp/internal/chart"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/meters"
)

// buildingBalance is what the template "balance" shows.
type buildingBalance struct {
	Period   shownPeriod
	Monthly  bool
	Supplies []shownSupply
	// ByDay and ByMonth are the addresses of the two views.
	ByDay, ByMonth string
}

type shownSupply struct {
	Medium meters.Medium
	// Chart has the differences.
	Chart chart.Chart
	Rows  []balanceRow
	// Latest is the last row that is complete, or nil.
	Latest *balanceRow
}

type balanceRow struct{ balance.Row }

// Percent is the share in words, or "".
func (r balanceRow) Percent() string {
	share := r.Share()
	if share == nil {
		return ""
	}
	return fmt.Sprintf("%.1f%s%%", 100*billing.Approximate(*share), wording.DigitGap)
}

// Why says what an incomplete row lacks.
func (r balanceRow) Why() string {
	const named = 3
	switch r.Lack {
	case "":
		return ""
	case balance.NoMain:
		return "no figure for the main meter"
	case balance.NoSubmeters:
		return "no submeter of this medium"
	case balance.OtherTimes:
		return "read at different times"
	}
	var names []string
	for _, p := range r.Missing[:min(len(r.Missing), named)] {
		names = append(names, p.Name)
	}
	if len(r.Missing) > named {
		names = append(names, fmt.Sprint(len(r.Missing)-named, " more"))
	}
	return "no figure for " + strings.Join(names, "; ")
}

// ExportLink leads to the export's form for the same rows.
func (b buildingBalance) ExportLink() string {
	form, _ := url.Parse(b.Period.ExportLink())
	return withQuery(form, "kind", "balance", "every", string(b.Period.Every))
}

// chartBalance ends with yesterday, or with the page's month if that was chosen.
func (s *server) chartBalance(r *http.Request, month report.Period) (b buildingBalance, err error) {
	query, end := r.URL.Query(), time.Now().In(month.Zone)
	if query.Get("month") != "" && month.To.Before(end) {
		end = month.To
	}
	b = buildingBalance{Monthly: query.Get("by") == "month", ByDay: withQuery(r.URL, "by", ""), ByMonth: withQuery(r.URL, "by", "month")}
	b.Period.Request, b.Period.Building = report.LastDays(end, chartedDays), month.Building
	step := chart.Day
	if last := b.Period.LastDay(); b.Monthly {
		b.Period.From, b.Period.Every, step = period.StartOfDay(last.Year(), last.Month()+1-chartedMonths, 1, month.Zone), period.Month, chart.Month
	}
	if b.Period.Check() != nil {
		return b, nil // before any reading
	}
	err = report.EachSupply(r.Context(), s.store, []int64{month.Building.ID}, b.Period.Request, func(supply *balance.Supply) error {
		b.Supplies = append(b.Supplies, showSupply(supply, step))
		return nil
	})
	return b, err
}

func showSupply(supply *balance.Supply, step chart.Step) shownSupply {
	shown := shownSupply{Medium: supply.Medium, Chart: chart.Chart{Title: "Main meter less submeters", Unit: unitSign(supply.Unit), Step: step}}
	for _, r := range supply.Rows() {
		row := balanceRow{r}
		point := chart.Point{At: r.From, Missing: r.Difference == nil, Note: row.Why()}
		if !point.Missing {
			point.Value, point.Text, shown.Latest = billing.Approximate(*r.Difference), wording.GroupDigits(r.Difference.String()), &row
			// With a reading a week, one day's bar holds the whole week.
			if measured := r.Measured.To.Sub(r.Measured.From); measured > r.To.Sub(r.From)*7/4 {
				point.Note = "measured over " + formatDuration(measured)
			} else if step == chart.Month && r.To.Day() != 1 {
				point.Note = "so far"
			}
		}
		shown.Chart.Points, shown.Rows = append(shown.Chart.Points, point), append(shown.Rows, row)
	}
	return shown
}
