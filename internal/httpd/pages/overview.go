package pages

import (
	"context"
	"net/http"
	"time"

	"amrftp/data"
	"amrftp/internal/alert"
	"amrftp/internal/chart"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/period"
)

const (
	overviewDays = 30
	// alertsShown is how many of a kind the overview names.
	alertsShown = 3
)

type overviewPage struct {
	view
	Counts   data.Counts
	Coverage data.Coverage
	Overdue  int
	// Today and Month are their first days, as the meter list takes them.
	Today, Month string

	Attention []alertGroup
	// Acknowledged counts the open alerts that somebody has seen.
	Acknowledged      int64
	Uploads, Readings chart.Chart

	FTPAddress, PassivePorts string
	Accounts                 []data.Account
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
	if page.Counts, err = s.store.Counts(ctx); err != nil {
		return err
	}
	if err := s.addAttention(ctx, &page); err != nil {
		return err
	}
	// Gateways that were only registered have yet to be connected.
	if page.Counts.Uploads == 0 && page.Counts.Meters == 0 && len(page.Attention) == 0 {
		if page.Accounts, err = s.store.Accounts(ctx); err != nil {
			return err
		}
		return s.render(w, r, "welcome", &page)
	}

	today := startOfDay(now)
	month := startOfDay(now.AddDate(0, 0, 1-now.Day()))
	page.Today, page.Month = today.Format(time.DateOnly), month.Format(time.DateOnly)
	if page.Coverage, err = s.store.Coverage(ctx, today, month); err != nil {
		return err
	}
	if page.Overdue, err = s.store.CountGateways(ctx, data.GatewayQuery{State: data.GatewaysOverdue}, now); err != nil {
		return err
	}
	if page.Uploads, err = dailyChart(ctx, "Uploads", now, s.store.UploadsByHour); err != nil {
		return err
	}
	if page.Readings, err = dailyChart(ctx, "Readings", now.UTC(), s.store.ReadingsByDay); err != nil {
		return err
	}
	return s.render(w, r, "overview", &page)
}

func startOfDay(t time.Time) time.Time {
	return period.StartOfDay(t.Year(), t.Month(), t.Day(), t.Location())
}

func (s *server) addAttention(ctx context.Context, page *overviewPage) error {
	counts, err := s.store.AlertCounts(ctx)
	if err != nil {
		return err
	}
	for _, kind := range alert.Kinds {
		count := counts[kind.Name]
		if page.Acknowledged += count.Open - count.New; count.New == 0 {
			continue
		}
		newest, err := s.store.Alerts(ctx, data.AlertFilter{State: data.AlertNew, Kind: kind.Name}, alertsShown)
		if err != nil {
			return err
		}
		page.Attention = append(page.Attention, alertGroup{kind, count.New, shownAlerts(newest)})
	}
	return nil
}

// dailyChart adds tallies up by the days of now's zone.
func dailyChart(ctx context.Context, title string, now time.Time, count func(context.Context, time.Time) ([]data.Tally, error)) (chart.Chart, error) {
	first := startOfDay(now.AddDate(0, 0, 1-overviewDays))
	tallies, err := count(ctx, first)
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
