package pages

import "amrftp/internal/httpd/guard"

// periodRoutes are the pages under Billing. All take the period from their query.
func (s *server) periodRoutes() []guard.Route {
	on := func(handle periodHandler) guard.Handler { return s.guard.OnceCorrected(s.withPeriod(handle)) }
	return []guard.Route{
		guard.ForViewers.Route("GET /billing", guard.NoBody, on(s.showBilling)),
		guard.ForViewers.Route("GET /billing/rows", guard.NoBody, on(s.previewRows)),
		guard.ForViewers.Route("GET /billing/visits", guard.NoBody, on(s.showVisits)),
		guard.ForViewers.Route("GET /billing/visits/file", guard.NoBody, on(s.downloadVisits)),
		guard.ForViewers.Route("GET /billing/changes", guard.NoBody, on(s.showChanges)),
		guard.ForViewers.Route("GET /billing/periods", guard.NoBody, s.withPeriod(s.listClosings)),
		guard.ForOperators.Route("GET /billing/close", guard.NoBody, on(s.showClosing)),
		guard.ForOperators.Route("POST /billing/close", guard.SmallBody, on(s.closePeriod)),
		guard.ForOperators.Route("POST /billing/complete", guard.SmallBody, on(s.completePeriod)),
		guard.ForAdmins.Route("GET /billing/reopen", guard.NoBody, s.withPeriod(s.showReopening)),
		guard.ForAdmins.Route("POST /billing/reopen", guard.SmallBody, s.withPeriod(s.reopenPeriod)),
	}
}
