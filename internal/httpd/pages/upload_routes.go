package pages

import (
	"amrftp/internal/httpd/guard"
)

// uploadRoutes are the pages of uploads, and the ways in which they arrive.
func (s *server) uploadRoutes() []guard.Route {
	return []guard.Route{
		guard.ForOperators.Route("GET /upload", guard.NoBody, s.showImport),
		guard.ForOperators.Route("POST /upload", guard.FileBody, s.importFiles),
		guard.ForViewers.Route("GET /uploads", guard.NoBody, s.listUploads),
		guard.ForViewers.Route("GET /uploads/{id}", guard.NoBody, s.showUpload),
		guard.ForViewers.Route("GET /uploads/{id}/download", guard.NoBody, s.downloadUpload),
		guard.ForAdmins.Route("GET /uploads/replay", guard.NoBody, s.showReplay),
		guard.ForAdmins.Route("POST /uploads/replay", guard.SmallBody, s.replay),
		guard.ForAdmins.Route("GET /settings/lorawan", guard.NoBody, s.showLoRaWAN),
		guard.ForAdmins.Route("POST /settings/lorawan/key", guard.SmallBody, s.setThingParkKey),
		guard.ForAdmins.Route("POST /settings/lorawan/key/remove", guard.SmallBody, s.removeThingParkKey),
	}
}
