package api

import (
	"amrftp/internal/httpd/guard"
	"amrftp/internal/source/lorawan"
)

// uploadRoutes are no operations, since their queries and their fields are the sender's to choose.
func (s *server) uploadRoutes() []guard.Route {
	return []guard.Route{
		guard.ForLoRaWANTokens.Route("POST "+guard.WebhookPath, lorawan.MaxBodySize, s.receiveWebhook),
	}
}
