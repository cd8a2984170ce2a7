package pages

import (
	"context"
	"net/http"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/statusdb"
)

// alertsShown is how many of a kind the overview names.
const alertsShown = 3

type overviewPage struct {
	view
	Counts   statusdb.Counts
	Coverage meterdb.Coverage
	Overdue  int
	// Expected counts the meters of which readings are expected, and AsExpected those that have given them.
	Expected, AsExpected int64
	// Month is its first day, as the meter list takes it.
	Month string
	// Billing counts the rows of the last month's export. BillingClosed is set if that month is closed.
	Billing       periodCount
	BillingClosed bool

	Attention []alertGroup
	// Acknowledged counts the open alerts that somebody has seen.
	Acknowledged int64
	Totals       totalCharts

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

	month := startOfMonth(now)
	read, err := report.RecentReadCounts(ctx, s.store, month)
	if err != nil {
		return err
	}
	page.Month, page.Coverage = month.Format(time.DateOnly), read.Coverage
	page.Expected = read.Coverage.Meters - read.Lateness.SwappedOut
	page.AsExpected = page.Expected - read.Lateness.AllLate
	if err := s.addBilling(r, &page, report.LastMonth(now, now.Location())); err != nil {
		return err
	}
	if page.Overdue, err = statusdb.CountGateways(ctx, s.store, statusdb.GatewayQuery{State: statusdb.GatewaysOverdue}, now); err != nil {
		return err
	}
	if page.Totals, err = s.chartTotals(ctx, now); err != nil {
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

func startOfMonth(t time.Time) time.Time { return startOfDay(t.AddDate(0, 0, 1-t.Day())) }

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
