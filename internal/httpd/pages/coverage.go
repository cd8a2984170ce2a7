package pages

import (
	"net/http"
	"net/url"
	"slices"
	"time"

	"amrftp/internal/coverage"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
	"amrftp/internal/store/gatewaydb"
)

// lossRoutes are the pages that show where water is lost, and where readings could be.
func (s *server) lossRoutes() []guard.Route {
	return []guard.Route{
		guard.ForViewers.Route("GET /coverage", guard.NoBody, s.listCoverage),
		guard.ForViewers.Route("GET /gateways/{serial}/coverage", guard.NoBody, s.showCoverage),
		guard.ForViewers.Route("GET /gateways/{serial}/coverage/file", guard.NoBody, s.downloadCoverage),
		guard.ForViewers.Route("GET /billing/doubled", guard.NoBody, s.guard.OnceCorrected(s.withPeriod(s.showDoubled))),
	}
}

type fleetCoveragePage struct {
	view
	Form form
	List listing
	// The Value of Quick is only this page's part.
	report.Quick[[]coverage.Summary]
	Lateness report.Lateness
}

// LateLink leads to a source's meters that have not been read as expected.
func (p *fleetCoveragePage) LateLink(s coverage.Summary) string {
	return withQuery(&url.URL{Path: "/meters"}, "gateway", s.Serial, "not_read_since", p.Lateness.Since[s.ID].UTC().Format(time.RFC3339))
}

func (s *server) listCoverage(w http.ResponseWriter, r *http.Request) error {
	page := fleetCoveragePage{Form: queryForm(r), List: readListing(r)}
	building, err := page.Form.Building(r, s.store)
	if err != nil {
		return err
	}
	if page.Form.Refused() {
		return s.renderRefused(w, r, "coverage", &page)
	}
	if page.Quick, err = report.QuickFleetCoverage(r.Context(), s.store, building); err != nil {
		return err
	}
	read, err := report.RecentReadCounts(r.Context(), s.store, startOfMonth(time.Now().In(guard.ZoneOf(r))))
	if err != nil {
		return err
	}
	page.Lateness = read.Lateness
	if page.Form.Get("show") == "late" {
		page.Value = slices.DeleteFunc(slices.Clone(page.Value), func(s coverage.Summary) bool { return page.Lateness.Late[s.ID] == 0 })
	}
	page.Value = pageOf(&page.List, page.Value)
	return s.render(w, r, "coverage", &page)
}

type coveragePage struct {
	gatewayView
	Form     form
	Coverage *coverage.Gateway
	List     listing
	Meters   []coverage.Meter
}

// coverageChoices select meters, by the value of "show".
var coverageChoices = map[string]func(coverage.Meter) bool{
	"only":    coverage.Meter.OnlyHere,
	"weak":    coverage.Meter.Weak,
	"falling": func(m coverage.Meter) bool { return m.Fall > 0 },
	"missed":  coverage.Meter.Missed,
}

// Count returns how many meters one of the coverageChoices selects.
func (p *coveragePage) Count(show string) int { return len(p.chosen(show)) }

func (p *coveragePage) chosen(show string) []coverage.Meter {
	selects := coverageChoices[show]
	return slices.DeleteFunc(slices.Clone(p.Coverage.Heard), func(m coverage.Meter) bool { return selects != nil && !selects(m) })
}

// Hours names those in which the gateway has listened.
func (p *coveragePage) Hours() string { return coverage.HoursInWords(p.Coverage.Listenings.Hours()) }

func (s *server) showCoverage(w http.ResponseWriter, r *http.Request) (err error) {
	page := coveragePage{Form: queryForm(r), List: readListing(r)}
	if page.gatewayView, err = s.gatewayViewOf(r); err != nil {
		return err
	}
	building, err := page.Form.Building(r, s.store)
	if err != nil {
		return err
	}
	request := report.CoverageRequest{Gateway: page.Gateway.Serial, Building: building.Name}
	if page.Coverage, err = report.GatewayCoverage(r.Context(), s.store, request, time.Now()); err != nil {
		return err
	}
	page.Meters = pageOf(&page.List, page.chosen(page.Form.Get("show")))
	return s.renderStatus(w, r, page.Form.status(), "gateway_coverage", &page)
}

func (s *server) downloadCoverage(w http.ResponseWriter, r *http.Request) error {
	gateway, err := gatewaydb.BySerial(r.Context(), s.store, r.PathValue("serial"))
	if err != nil {
		return err
	}
	f := queryForm(r)
	request := report.CoverageRequest{Gateway: gateway.Serial, Building: f.Get("building")}
	if preset := f.Get("preset"); preset != "" {
		if err := request.Preset.UnmarshalText([]byte(preset)); err != nil {
			return guard.BadRequest("%v", err)
		}
	}
	return download.Table(w, "coverage_"+gateway.Serial, request.Preset, s.guard.Export(r, request))
}
