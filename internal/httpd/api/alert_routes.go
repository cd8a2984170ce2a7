package api

import (
	"amrftp/internal/httpd/guard"
)

// alertOperations are those on alerts, leaks and mutes, and on channels.
func (s *server) alertOperations() []operation {
	return []operation{
		{"GET /alerts", guard.ForReadTokens, guard.NoBody, s.listAlerts, paged("state", "kind", "gateway", "meter", "building")},
		{"POST /alerts/{id}/acknowledge", guard.ForWriteTokens, guard.SmallBody, s.acknowledgeAlert, nil},
		{"GET /leaks", guard.ForReadTokens, guard.NoBody, s.listLeaks, paged("building")},
		{"GET /mutes", guard.ForReadTokens, guard.NoBody, s.listMutes, paged("building")},
		{"PUT /points/{id}/mute", guard.ForWriteTokens, guard.SmallBody, s.mutePoint, nil},
		{"DELETE /points/{id}/mute", guard.ForWriteTokens, guard.NoBody, s.unmutePoint, nil},
		{"GET /alert-channels", guard.ForAdminTokens, guard.NoBody, s.listChannels, nil},
		{"POST /alert-channels", guard.ForAdminTokens, guard.SmallBody, s.addChannel, nil},
		{"GET /alert-channels/{name}", guard.ForAdminTokens, guard.NoBody, s.getChannel, nil},
		{"PUT /alert-channels/{name}", guard.ForAdminTokens, guard.SmallBody, s.replaceChannel, nil},
		{"DELETE /alert-channels/{name}", guard.ForAdminTokens, guard.NoBody, s.removeChannel, nil},
		{"POST /alert-channels/{name}/test", guard.ForAdminTokens, guard.SmallBody, s.testChannel, nil},
	}
}
