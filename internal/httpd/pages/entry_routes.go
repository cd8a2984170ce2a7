package pages

import (
	"amrftp/internal/entries"
	"amrftp/internal/httpd/guard"
)

// entryRoutes are the pages of readings by eye and of rejections.
func (s *server) entryRoutes() []guard.Route {
	return []guard.Route{
		guard.ForViewers.Route("GET /readings", guard.NoBody, s.listEntries),
		guard.ForOperators.Route("GET /readings/new", guard.NoBody, s.showNewReading),
		guard.ForOperators.Route("POST /readings", guard.SmallBody, s.addReading),
		guard.ForOperators.Route("GET /readings/import", guard.NoBody, s.showReadingList),
		// The preview sends the file back in base64.
		guard.ForOperators.Route("POST /readings/import", entries.MaxListSize*4/3+guard.SmallBody, s.importReadingList),
		guard.ForOperators.Route("GET /readings/reject", guard.NoBody, s.showRejection),
		guard.ForOperators.Route("POST /readings/reject", guard.SmallBody, s.rejectValue),
		guard.ForOperators.Route("POST /entries/{id}/undo", guard.SmallBody, s.undoEntry),
		guard.ForViewers.Route("GET /meters/{id}/values", guard.NoBody, s.listMeterValues),
	}
}
