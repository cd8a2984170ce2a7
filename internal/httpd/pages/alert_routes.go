package pages

import (
	"amrftp/internal/httpd/guard"
)

// alertRoutes are the pages of alerts, leaks and mutes, and of channels.
func (s *server) alertRoutes() []guard.Route {
	return []guard.Route{
		guard.ForViewers.Route("GET /{$}", guard.NoBody, s.showOverview),
		guard.ForViewers.Route("GET /alerts", guard.NoBody, s.listAlerts),
		guard.ForOperators.Route("POST /alerts", guard.SmallBody, s.acknowledgeAlerts),
		guard.ForViewers.Route("GET /leaks", guard.NoBody, s.listLeaks),
		guard.ForOperators.Route("GET /points/{id}/mute", guard.NoBody, s.showMuteForm),
		guard.ForOperators.Route("POST /points/{id}/mute", guard.SmallBody, s.mutePoint),
		guard.ForOperators.Route("POST /points/{id}/unmute", guard.SmallBody, s.unmutePoint),
		guard.ForAdmins.Route("GET /settings/alerts", guard.NoBody, s.listChannels),
		guard.ForAdmins.Route("POST /settings/alerts/silence", guard.SmallBody, s.setSilence),
		guard.ForAdmins.Route("POST /settings/alerts/use", guard.SmallBody, s.setUseLimits),
		guard.ForAdmins.Route("POST /settings/alerts/webhook", guard.SmallBody, s.saveWebhook),
		guard.ForAdmins.Route("POST /settings/alerts/email", guard.SmallBody, s.saveEmail),
		guard.ForAdmins.Route("POST /settings/alerts/test", guard.SmallBody, s.testChannel),
		guard.ForAdmins.Route("POST /settings/alerts/remove", guard.SmallBody, s.removeChannel),
	}
}
