package pages

import (
	"amrftp/internal/httpd/guard"
	"amrftp/internal/keyfile"
)

// tenantRoutes are the pages of tenants and of the list of points.
func (s *server) tenantRoutes() []guard.Route {
	return []guard.Route{
		guard.ForOperators.Route("GET /tenants/change", guard.NoBody, s.showTenantChange),
		guard.ForOperators.Route("POST /tenants/change", guard.SmallBody, s.changeTenant),
		guard.ForOperators.Route("POST /tenants/undo", guard.SmallBody, s.undoTenantChange),
		guard.ForOperators.Route("GET /tenants/correct", guard.NoBody, s.showTenantCorrection),
		guard.ForOperators.Route("POST /tenants/correct", guard.SmallBody, s.correctTenant),
		guard.ForOperators.Route("GET /points/import", guard.NoBody, s.showPointImport),
		guard.ForOperators.Route("POST /points/import", keyfile.MaxFileSize+guard.SmallBody, s.holdPointList),
		guard.ForOperators.Route("GET /points/import/file/{token}", guard.NoBody, s.previewPointList),
		guard.ForOperators.Route("POST /points/import/file/{token}", guard.SmallBody, s.importPointList),
		guard.ForOperators.Route("POST /points/import/file/{token}/discard", guard.SmallBody, s.discardList(pointImportAddress)),
	}
}
