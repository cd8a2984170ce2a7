package api

import (
	"amrftp/internal/httpd/guard"
)

// gatewayOperations are those on gateways and their configs.
func (s *server) gatewayOperations() []operation {
	return []operation{
		{"GET /gateways", guard.ForReadTokens, guard.NoBody, s.listGateways, paged("q", "kind", "state")},
		{"GET /gateways/{serial}", guard.ForReadTokens, guard.NoBody, s.getGateway, nil},
		{"PATCH /gateways/{serial}", guard.ForWriteTokens, guard.SmallBody, s.setGateway, nil},
		{"GET /gateways/{serial}/configs", guard.ForReadTokens, guard.NoBody, s.listConfigs, nil},
		{"POST /gateways/{serial}/configs", guard.ForWriteTokens, listBody, s.publishConfig, nil},
		{"GET /gateways/{serial}/configs/{version}", guard.ForReadTokens, guard.NoBody, s.getConfig, nil},
		{"POST /gateways/{serial}/configs/{version}/rollback", guard.ForWriteTokens, guard.SmallBody, s.rollBackConfig, nil},
		{"POST /gateways/{serial}/configs/{version}/withdraw", guard.ForWriteTokens, guard.SmallBody, s.withdrawConfig, nil},
	}
}
