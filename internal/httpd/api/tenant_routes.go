package api

import (
	"amrftp/internal/httpd/guard"
)

// tenantOperations are those on tenants and the list of points.
func (s *server) tenantOperations() []operation {
	return []operation{
		{"GET /tenants", guard.ForReadTokens, guard.NoBody, s.listTenants, paged("building", "flat", "point")},
		{"POST /tenants/change", guard.ForWriteTokens, guard.SmallBody, s.changeTenant, []string{"dry_run"}},
		{"POST /tenants/undo", guard.ForWriteTokens, guard.SmallBody, s.undoTenantChange, nil},
		{"POST /tenants/correct", guard.ForWriteTokens, guard.SmallBody, s.correctTenant, nil},
		{"POST /points/import", guard.ForWriteTokens, guard.FileBody, s.importPoints, []string{"columns", "dry_run"}},
	}
}
