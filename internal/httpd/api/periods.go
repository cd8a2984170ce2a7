package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
)

// periodOperations are those on billing periods.
func (s *server) periodOperations() []operation {
	dates := func(more ...string) []string { return append(more, "from", "to", "building") }
	corrected := s.guard.OnceCorrected
	return []operation{
		{"GET /periods", guard.ForReadTokens, guard.NoBody, s.listPeriods, []string{"building"}},
		{"GET /periods/status", guard.ForReadTokens, guard.NoBody, corrected(s.getPeriodStatus), dates("tolerance_days")},
		{"GET /periods/visits", guard.ForReadTokens, guard.NoBody, corrected(s.listVisits), dates("tolerance_days")},
		{"GET /periods/visits.csv", guard.ForReadTokens, guard.NoBody, corrected(s.exportVisits), dates("tolerance_days", "preset")},
		{"GET /periods/changes", guard.ForReadTokens, guard.NoBody, corrected(s.listPeriodChanges), dates()},
		{"POST /periods/close", guard.ForWriteTokens, guard.SmallBody, corrected(s.closePeriod), nil},
		{"POST /periods/complete", guard.ForWriteTokens, guard.SmallBody, corrected(s.completePeriod), nil},
		{"POST /periods/reopen", guard.ForAdminTokens, guard.SmallBody, s.reopenPeriod, nil},
	}
}

// periodRequest names a period in a body.
type periodRequest struct {
	From     string `json:"from"`
	To       string `json:"to"`
	Building string `json:"building"`
}

// findPeriod takes an unknown building as the request's fault, so that 404 means that nothing is closed.
func (s *server) findPeriod(r *http.Request, named periodRequest, toleranceDays string) (query report.PeriodQuery, p report.Period, err error) {
	query = report.PeriodQuery{From: named.From, To: named.To, Building: named.Building}
	if query.Tolerance, err = billing.ParseTolerance(toleranceDays); err == nil {
		p, err = query.Find(r.Context(), s.store)
	}
	return query, p, guard.AsBadRequest(err)
}

func (s *server) queriedPeriod(r *http.Request) (report.Period, error) {
	f := parametersOf(r)
	_, p, err := s.findPeriod(r, periodRequest{f.Get("from"), f.Get("to"), f.Get("building")}, f.Get("tolerance_days"))
	return p, err
}

func (s *server) queriedStatus(r *http.Request) (p report.Period, status report.Status, err error) {
	if p, err = s.queriedPeriod(r); err == nil {
		status, err = report.PeriodStatus(r.Context(), s.store, p)
	}
	return p, status, err
}

func (s *server) listPeriods(w http.ResponseWriter, r *http.Request) error {
	building, err := pointdb.FindBuilding(r.Context(), s.store, parametersOf(r).Get("building"))
	if err != nil {
		return guard.AsBadRequest(err)
	}
	all, err := perioddb.All(r.Context(), s.store, building.ID)
	if err != nil {
		return err
	}
	return writeWhole(w, report.ClosingDocuments(all, guard.ZoneOf(r)))
}

func (s *server) getPeriodStatus(w http.ResponseWriter, r *http.Request) error {
	p, status, err := s.queriedStatus(r)
	if err != nil {
		return err
	}
	closings, err := p.Closings(r.Context(), s.store)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, report.StatusDocumentOf(p, status, closings))
}

func (s *server) listVisits(w http.ResponseWriter, r *http.Request) error {
	_, status, err := s.queriedStatus(r)
	if err != nil {
		return err
	}
	return writeWhole(w, report.OpenRowDocuments(status.Visits()))
}

func (s *server) exportVisits(w http.ResponseWriter, r *http.Request) error {
	var preset report.Preset
	f := parametersOf(r)
	if f.parseInto("preset", &preset); f.Refused() {
		return f.Fault()
	}
	_, status, err := s.queriedStatus(r)
	if err != nil {
		return err
	}
	return download.Table(w, "visits", preset, func(out io.Writer) error { return report.WriteVisits(out, status.Visits(), preset) })
}

func (s *server) listPeriodChanges(w http.ResponseWriter, r *http.Request) error {
	p, err := s.queriedPeriod(r)
	if err != nil {
		return err
	}
	changes, err := report.Changes(r.Context(), s.store, p)
	if err != nil {
		return err
	}
	return writeWhole(w, report.ChangeDocuments(changes))
}

func (s *server) closePeriod(w http.ResponseWriter, r *http.Request) error {
	request, err := readJSON[struct {
		periodRequest
		ToleranceDays json.Number `json:"tolerance_days"`
		Confirm       bool        `json:"confirm"`
	}](r)
	if err != nil {
		return err
	}
	query, p, err := s.findPeriod(r, request.periodRequest, request.ToleranceDays.String())
	if err != nil {
		return err
	}
	warnings, err := p.GapWarnings(r.Context(), s.store)
	if err != nil {
		return err
	}
	closed, err := app.ClosePeriod(r.Context(), s.store, query, request.Confirm)
	if errors.Is(err, app.ErrRowsOpen) {
		return fmt.Errorf("%w. Nothing was closed: %s/periods/status lists them, and confirm closes with them", err, apiRoot)
	}
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusCreated, struct {
		report.ClosingDocument
		Warnings []string `json:"warnings,omitempty"`
	}{report.ClosingDocumentOf(closed, p.Zone), warnings})
}

func (s *server) completePeriod(w http.ResponseWriter, r *http.Request) error {
	request, err := readJSON[struct {
		periodRequest
		Confirm bool `json:"confirm"`
	}](r)
	if err != nil {
		return err
	}
	query, _, err := s.findPeriod(r, request.periodRequest, "")
	if err != nil {
		return err
	}
	rows, err := app.CompletePeriod(r.Context(), s.store, query, request.Confirm)
	if err != nil {
		return err
	}
	return writeWhole(w, report.CompletedDocuments(rows))
}

func (s *server) reopenPeriod(w http.ResponseWriter, r *http.Request) error {
	request, err := readJSON[struct {
		periodRequest
		Reason string `json:"reason"`
	}](r)
	if err != nil {
		return err
	}
	query, p, err := s.findPeriod(r, request.periodRequest, "")
	if err != nil {
		return err
	}
	reopened, err := app.ReopenPeriod(r.Context(), s.store, query, request.Reason)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, report.ClosingDocumentOf(reopened, p.Zone))
}
