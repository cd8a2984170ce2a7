package api

import (
	"amrftp/internal/httpd/guard"
	"amrftp/internal/source/lorawan"
)

// uploadOperations are those on stored files.
func (s *server) uploadOperations() []operation {
	return []operation{
		{"GET /uploads", guard.ForReadTokens, guard.NoBody, s.listUploads, paged("gateway", "state", "building")},
		{"POST /uploads", guard.ForWriteTokens, guard.FileBody, s.importFiles, []string{"name", "time"}},
		{"GET /uploads/{id}", guard.ForReadTokens, guard.NoBody, s.getUpload, nil},
		{"GET /uploads/{id}/content", guard.ForReadTokens, guard.NoBody, s.getUploadContent, nil},
		{"POST /replay", guard.ForAdminTokens, guard.SmallBody, s.replay, nil},
	}
}

// uploadRoutes are no operations, since their queries and their fields are the sender's to choose.
func (s *server) uploadRoutes() []guard.Route {
	return []guard.Route{
		guard.ForLoRaWANTokens.Route("POST "+guard.WebhookPath, lorawan.MaxBodySize, s.receiveWebhook),
		s.gatewayUploadRoute(),
	}
}
