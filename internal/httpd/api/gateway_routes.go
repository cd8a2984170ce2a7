package api

import (
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/guard"
)

// gatewayOperations are those on gateways and their configs.
func (s *server) gatewayOperations() []operation {
	return []operation{
		{"GET /gateways", guard.ForReadTokens, guard.NoBody, s.listGateways, paged("q", "kind", "state", "building")},
		{"GET /gateways/{serial}", guard.ForReadTokens, guard.NoBody, s.getGateway, nil},
		{"PATCH /gateways/{serial}", guard.ForWriteTokens, guard.SmallBody, s.setGateway, nil},
		{"GET /gateways/{serial}/configs", guard.ForReadTokens, guard.NoBody, s.listConfigs, nil},
		{"POST /gateways/{serial}/configs", guard.ForWriteTokens, listBody, s.publishConfig, nil},
		{"GET /gateways/{serial}/configs/{version}", guard.ForReadTokens, guard.NoBody, s.getConfig, nil},
		{"POST /gateways/{serial}/configs/{version}/rollback", guard.ForWriteTokens, guard.SmallBody, s.rollBackConfig, nil},
		{"POST /gateways/{serial}/configs/{version}/withdraw", guard.ForWriteTokens, guard.SmallBody, s.withdrawConfig, nil},
		{"GET /gateways/{serial}/meter-list", guard.ForReadTokens, guard.NoBody, s.getMeterList, nil},
		{"POST /gateways/{serial}/meter-list", guard.ForWriteTokens, listBody, s.changeMeterList, nil},
		{"DELETE /gateways/{serial}/meter-list", guard.ForWriteTokens, guard.NoBody, s.clearMeterList, nil},
		{"GET /gateways/{serial}/rollouts", guard.ForReadTokens, guard.NoBody, s.listRollouts, nil},
		{"POST /gateways/{serial}/rollouts/{id}/withdraw", guard.ForWriteTokens, guard.SmallBody, s.withdrawRollout, nil},
		{"GET /firmware", guard.ForReadTokens, guard.NoBody, s.listFirmware, nil},
		{"POST /firmware", guard.ForWriteTokens, fleet.MaxFirmwareSize + guard.SmallBody, s.addFirmware, []string{"name", "version", "gateway..."}},
		{"POST /firmware/{firmware}/stage", guard.ForWriteTokens, listBody, s.stageFirmware, nil},
	}
}
