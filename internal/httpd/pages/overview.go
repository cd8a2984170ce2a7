package pages

import (
	"context"
	"net/http"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/chart"
	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/statusdb"
)

const (
	overviewDays = 30
	// alertsShown is how many of a kind the overview names.
	alertsShown = 3
)

type overviewPage struct {
	view
	Counts   statusdb.Counts
	Coverage meterdb.Coverage
	Overdue  int
	// Today and Month are their first days, as the meter list takes them.
	Today, Month string
	// Billing counts the rows of the last month's export. BillingClosed is set if that month is closed.
	Billing       periodCount
	BillingClosed bool

	Attention []alertGroup
	// Acknowledged counts the open alerts that somebody has seen.
	Acknowledged      int64
	Uploads, Readings chart.Chart

	FTPAddress, PassivePorts string
	Accounts                 []accountdb.Account
}

// alertGroup is the new alerts of one kind.
type alertGroup struct {
	alert.Kind
	Count  int64
	Newest []shownAlert
}

func (s *server) showOverview(w http.ResponseWriter, r *http.Request) (err error) {
	ctx, now := r.Context(), time.Now().In(guard.ZoneOf(r))
	page := overviewPage{FTPAddress: s.options.FTPAddress, PassivePorts: s.options.PassivePorts}
	if page.Counts, err = statusdb.Totals(ctx, s.store); err != nil {
		return err
	}
	if err := s.addAttention(ctx, &page); err != nil {
		return err
	}
	// Gateways that were only registered have yet to be connected.
	if page.Counts.Uploads == 0 && page.Counts.Meters == 0 && len(page.Attention) == 0 {
		if page.Accounts, err = accountdb.List(ctx, s.store); err != nil {
			return err
		}
		return s.render(w, r, "welcome", &page)
	}

	today := startOfDay(now)
	month := startOfDay(now.AddDate(0, 0, 1-now.Day()))
	page.Today, page.Month = today.Format(time.DateOnly), month.Format(time.DateOnly)
	if page.Coverage, err = meterdb.CountCoverage(ctx, s.store, today, month); err != nil {
		return err
	}
	if err := s.addBilling(r, &page, report.LastMonth(now, now.Location())); err != nil {
		return err
	}
	if page.Overdue, err = statusdb.CountGateways(ctx, s.store, statusdb.GatewayQuery{State: statusdb.GatewaysOverdue}, now); err != nil {
		return err
	}
	if page.Uploads, err = dailyChart(ctx, "Uploads", now, s.store, statusdb.UploadsByHour); err != nil {
		return err
	}
	if page.Readings, err = dailyChart(ctx, "Readings", now.UTC(), s.store, statusdb.ReadingsByDay); err != nil {
		return err
	}
	return s.render(w, r, "overview", &page)
}

func (s *server) addBilling(r *http.Request, page *overviewPage, p report.Period) error {
	closings, err := p.Closings(r.Context(), s.store)
	if err != nil {
		return err
	}
	page.BillingClosed = p.ClosedBy(closings) != nil
	page.Billing, err = s.countPeriod(r, shownPeriod{p})
	return err
}

func startOfDay(t time.Time) time.Time {
	return period.StartOfDay(t.Year(), t.Month(), t.Day(), t.Location())
}

func (s *server) addAttention(ctx context.Context, page *overviewPage) error {
	counts, err := alertdb.Counts(ctx, s.store)
	if err != nil {
		return err
	}
	for _, kind := range alert.Kinds {
		count := counts[kind.Name]
		if page.Acknowledged += count.Open - count.New; count.New == 0 {
			continue
		}
		newest, err := alertdb.List(ctx, s.store, alertdb.Filter{State: alertdb.New, Kind: kind.Name}, alertsShown)
		if err != nil {
			return err
		}
		page.Attention = append(page.Attention, alertGroup{kind, count.New, shownAlerts(newest)})
	}
	return nil
}

// dailyChart adds tallies up by the days of now's zone.
func dailyChart(ctx context.Context, title string, now time.Time, d db.Reader, count func(context.Context, db.Reader, time.Time) ([]statusdb.Tally, error)) (chart.Chart, error) {
	first := startOfDay(now.AddDate(0, 0, 1-overviewDays))
	tallies, err := count(ctx, d, first)
	byDay := make(map[string]int64)
	for _, tally := range tallies {
		byDay[tally.Start.In(now.Location()).Format(time.DateOnly)] += tally.Count
	}
	daily := chart.Chart{Title: title + " by day", Step: chart.Day}
	for i := range overviewDays {
		day := now.AddDate(0, 0, i+1-overviewDays)
		total := byDay[day.Format(time.DateOnly)]
		daily.Points = append(daily.Points, chart.Point{At: day, Value: float64(total), Text: wording.Count(total)})
	}
	daily.Points[overviewDays-1].Note = "so far"
	return daily, err
}
