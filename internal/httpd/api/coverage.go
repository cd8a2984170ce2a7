package api

import (
	"net/http"
	"time"

	"amrftp/internal/coverage"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
	"amrftp/internal/store/gatewaydb"
)

// lossOperations are those that show where water is lost, and where readings could be.
func (s *server) lossOperations() []operation {
	dates := func(more ...string) []string { return append(more, "from", "to", "building", "tolerance_days") }
	corrected := s.guard.OnceCorrected
	return []operation{
		{"GET /balance", guard.ForReadTokens, guard.NoBody, corrected(s.listBalance), dates("every")},
		{"GET /balance.csv", guard.ForReadTokens, guard.NoBody, corrected(s.exportBalance), dates("every", "preset")},
		{"GET /periods/doubled", guard.ForReadTokens, guard.NoBody, corrected(s.listDoubled), dates()},
		{"GET /coverage", guard.ForReadTokens, guard.NoBody, s.listCoverage, []string{"building"}},
		{"GET /gateways/{serial}/coverage", guard.ForReadTokens, guard.NoBody, s.getCoverage, []string{"building"}},
		{"GET /gateways/{serial}/coverage.csv", guard.ForReadTokens, guard.NoBody, s.exportCoverage, []string{"building", "preset"}},
	}
}

func (s *server) listDoubled(w http.ResponseWriter, r *http.Request) error {
	p, err := s.queriedPeriod(r)
	if err != nil {
		return err
	}
	found, err := report.OverDouble(r.Context(), s.store, p)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, found.Document())
}

func (s *server) listCoverage(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	building, err := f.Building(r, s.store)
	if err != nil {
		return err
	}
	if f.Refused() {
		return f.Fault()
	}
	all, err := report.FleetCoverage(r.Context(), s.store, building, time.Now())
	if err != nil {
		return err
	}
	return writeWhole(w, coverage.DocumentsOf(all))
}

// queriedCoverage answers 404 for an unknown gateway, and 400 for an unknown building.
func (s *server) queriedCoverage(r *http.Request) (request report.CoverageRequest, err error) {
	f := parametersOf(r)
	gateway, err := gatewaydb.BySerial(r.Context(), s.store, r.PathValue("serial"))
	if err != nil {
		return request, err
	}
	building, err := f.Building(r, s.store)
	if err != nil {
		return request, err
	}
	request = report.CoverageRequest{Gateway: gateway.Serial, Building: building.Name}
	f.parseInto("preset", &request.Preset)
	return request, f.Fault()
}

func (s *server) getCoverage(w http.ResponseWriter, r *http.Request) error {
	request, err := s.queriedCoverage(r)
	if err != nil {
		return err
	}
	g, err := report.GatewayCoverage(r.Context(), s.store, request, time.Now())
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, g.Document())
}

func (s *server) exportCoverage(w http.ResponseWriter, r *http.Request) error {
	request, err := s.queriedCoverage(r)
	if err != nil {
		return err
	}
	return download.Table(w, "coverage_"+request.Gateway, request.Preset, s.guard.Export(r, request))
}
