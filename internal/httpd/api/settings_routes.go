package api

import (
	"amrftp/internal/httpd/guard"
)

// settingsOperations are those on settings.
func (s *server) settingsOperations() []operation {
	return []operation{
		{"GET /settings", guard.ForAdminTokens, guard.NoBody, s.getSettings, nil},
		{"PATCH /settings", guard.ForAdminTokens, guard.SmallBody, s.setSettings, nil},
	}
}
