package pages

import (
	"amrftp/internal/httpd/guard"
	"amrftp/internal/keyfile"
)

// meterRoutes are the pages of meters and their keys.
func (s *server) meterRoutes() []guard.Route {
	return []guard.Route{
		guard.ForViewers.Route("GET /meters", guard.NoBody, s.listMeters),
		guard.ForOperators.Route("POST /meters", guard.SmallBody, s.ignoreMeters),
		guard.ForViewers.Route("GET /meters/{id}", guard.NoBody, s.showMeter),
		guard.ForOperators.Route("POST /meters/{id}", guard.SmallBody, s.askingBeforeIgnoring(s.changeMeter)),
		guard.ForOperators.Route("POST /meters/{id}/key", guard.SmallBody, s.addMeterKey),
		guard.ForViewers.Route("GET /meters/{id}/frames", guard.NoBody, s.listFrames),
		guard.ForViewers.Route("GET /meters/{id}/frames/{at}/{upload}/{record}", guard.NoBody, s.showFrame),
		guard.ForViewers.Route("GET /devices", guard.NoBody, s.listDevices),
		guard.ForOperators.Route("POST /devices", guard.SmallBody, s.setDeviceKind),
		guard.ForViewers.Route("GET /keys", guard.NoBody, s.showKeys),
		guard.ForOperators.Route("POST /keys", keyfile.MaxFileSize+guard.SmallBody, s.holdKeyFile),
		guard.ForOperators.Route("GET /keys/{token}", guard.NoBody, s.previewKeyFile),
		guard.ForOperators.Route("POST /keys/{token}", guard.SmallBody, s.importKeyFile),
		guard.ForOperators.Route("POST /keys/{token}/password", guard.SmallBody, s.unlockKeyFile),
		guard.ForOperators.Route("POST /keys/{token}/discard", guard.SmallBody, s.discardList("/keys")),
	}
}
