package pages

import (
	"amrftp/internal/httpd/guard"
)

// billingRoutes are the pages of metering points, billing and export.
func (s *server) billingRoutes() []guard.Route {
	return []guard.Route{
		guard.ForViewers.Route("GET /points", guard.NoBody, s.listPoints),
		guard.ForOperators.Route("GET /points/new", guard.NoBody, s.showNewPoint),
		guard.ForOperators.Route("POST /points", guard.SmallBody, s.addPoint),
		guard.ForViewers.Route("GET /points/{id}", guard.NoBody, s.showPoint),
		guard.ForOperators.Route("GET /points/{id}/edit", guard.NoBody, s.showPointForm("point_form")),
		guard.ForOperators.Route("POST /points/{id}/edit", guard.SmallBody, s.editPoint),
		guard.ForOperators.Route("GET /points/{id}/swap", guard.NoBody, s.showPointForm("point_swap")),
		guard.ForOperators.Route("POST /points/{id}/swap", guard.SmallBody, s.swapMeter),
		guard.ForOperators.Route("POST /points/{id}/undo", guard.SmallBody, s.undoSwap),
		guard.ForOperators.Route("POST /points/{id}/delete", guard.SmallBody, s.deletePoint),
		guard.ForViewers.Route("GET /evidence", guard.NoBody, s.showEvidence),
		guard.ForViewers.Route("GET /export", guard.NoBody, s.showExport),
		guard.ForViewers.Route("GET /export/file", guard.NoBody, s.guard.OnceCorrected(s.downloadExport)),
	}
}
