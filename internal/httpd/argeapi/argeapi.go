// Package argeapi serves the ARGE consumption web service 1.1. Its specification knows no status 400, so what is not
// understood is not found.
package argeapi

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/arge"
	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
)

type server struct {
	store *db.DB
	log   *slog.Logger
	login guard.Basic[[]pointdb.Building]
}

// Register adds the service to a server.
func Register(on *guard.Server, store *db.DB, log *slog.Logger) {
	const periods = "GET /api/arge/billingunits/{mscnumber}/consumptions/periods"
	s := &server{store: store, log: log}
	s.login.Realm = "ARGE"
	s.login.Check = func(ctx context.Context, name, secret string) ([]pointdb.Building, error) {
		return app.CheckArgeLogin(ctx, store, name, secret)
	}
	on.Add(
		s.login.Route(periods, guard.NoBody, on.OnceCorrected(s.listPeriods)),
		s.login.Route(periods+"/{period}", guard.NoBody, on.OnceCorrected(s.getPeriod)),
	)
}

type reply[T any] struct {
	BillingUnit T `json:"billingunit"`
}

type summary struct {
	Reference arge.Reference  `json:"reference"`
	Periods   []summaryPeriod `json:"periods"`
}

type summaryPeriod struct {
	Period string    `json:"period"`
	Update time.Time `json:"update"`
}

type consumption struct {
	Reference arge.Reference         `json:"reference"`
	Period    string                 `json:"period"`
	Units     []arge.ResidentialUnit `json:"residentialunits"`
}

func (s *server) listPeriods(w http.ResponseWriter, r *http.Request) error {
	var within period.Period
	if year := r.URL.Query().Get("year"); year != "" {
		first, err := time.Parse("2006", year)
		if err != nil || first.Year() < 1900 {
			return guard.FailWith(http.StatusNotFound, "%.20q is no year: write it as 2026", year)
		}
		within = monthsFrom(first, 12, guard.ZoneOf(r))
	}
	reference, months, err := s.findMonths(r, within)
	if err != nil {
		return err
	}
	periods := make([]summaryPeriod, len(months))
	for i, month := range months {
		periods[i] = summaryPeriod{month.Name, month.Updated}
	}
	return guard.WriteJSON(w, http.StatusOK, reply[summary]{summary{reference, periods}})
}

func (s *server) getPeriod(w http.ResponseWriter, r *http.Request) error {
	name := r.PathValue("period")
	first, err := time.Parse(report.MonthLayout, name)
	if err != nil || first.Year() < 1900 {
		return guard.FailWith(http.StatusNotFound, "%.20q is no period: write it as 2026-01", name)
	}
	within := monthsFrom(first, 1, guard.ZoneOf(r))
	reference, months, err := s.findMonths(r, within)
	switch {
	case err != nil:
		return err
	case len(months) == 0 && within.To.After(time.Now()):
		return guard.FailWith(http.StatusNotFound, "%s is not over yet", name)
	case len(months) == 0:
		return guard.FailWith(http.StatusNotFound, "this billing unit has no data for %s", name)
	case months[0].LeftOut != nil:
		s.log.Warn("flats without an ARGE number were left out", "billing_unit", reference.Number, "month", name, "flats", months[0].LeftOut)
	}
	return guard.WriteJSON(w, http.StatusOK, reply[consumption]{consumption{reference, name, months[0].Units}})
}

func monthsFrom(first time.Time, count time.Month, zone *time.Location) period.Period {
	return period.Period{From: period.StartOfDay(first.Year(), first.Month(), 1, zone), To: period.StartOfDay(first.Year(), first.Month()+count, 1, zone)}
}

func (s *server) findMonths(r *http.Request, within period.Period) (arge.Reference, []report.ArgeMonth, error) {
	building, reference, err := app.FindBillingUnit(r.Context(), s.store, s.login.CallerOf(r), r.PathValue("mscnumber"))
	if err != nil {
		return reference, nil, err
	}
	months, err := app.ArgeMonths(r.Context(), s.store, building, within, time.Now().In(guard.ZoneOf(r)))
	return reference, months, err
}
