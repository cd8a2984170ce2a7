package pages

import (
	"amrftp/internal/httpd/guard"
)

// draftBody holds a form that carries a whole config or meter list, or the serial numbers of a whole fleet.
const draftBody = 4 << 20

// gatewayRoutes are the pages of gateways and their configs.
func (s *server) gatewayRoutes() []guard.Route {
	return []guard.Route{
		guard.ForViewers.Route("GET /gateways", guard.NoBody, s.listGateways),
		guard.ForOperators.Route("GET /gateways/new", guard.NoBody, s.showNewGateway),
		guard.ForOperators.Route("POST /gateways/new", guard.SmallBody, s.addGateway),
		guard.ForOperators.Route("GET /gateways/change", guard.NoBody, s.showFleetChange),
		guard.ForOperators.Route("POST /gateways/change", draftBody, s.changeFleet),
		guard.ForOperators.Route("GET /gateways/firmware", guard.NoBody, s.showFleetFirmware),
		guard.ForOperators.Route("POST /gateways/firmware", guard.FileBody, s.stageFleetFirmware),
		guard.ForOperators.Route("GET /gateways/transcripts", guard.NoBody, s.showAccountTranscripts),
		guard.ForViewers.Route("GET /gateways/{serial}", guard.NoBody, s.showGateway),
		guard.ForOperators.Route("GET /gateways/{serial}/edit", guard.NoBody, s.showGatewayForm),
		guard.ForOperators.Route("POST /gateways/{serial}/edit", guard.SmallBody, s.changeGateway),
		guard.ForViewers.Route("GET /gateways/{serial}/meters", guard.NoBody, s.listHeardMeters),
		guard.ForViewers.Route("GET /gateways/{serial}/uploads", guard.NoBody, s.listGatewayUploads),
		guard.ForViewers.Route("GET /gateways/{serial}/log", guard.NoBody, s.showGatewayLog),
		guard.ForViewers.Route("GET /gateways/{serial}/transcripts", guard.NoBody, s.showGatewayTranscripts),
		guard.ForViewers.Route("GET /gateways/{serial}/config", guard.NoBody, s.showConfigHistory),
		guard.ForOperators.Route("GET /gateways/{serial}/config/edit", guard.NoBody, s.showConfigForm),
		guard.ForOperators.Route("POST /gateways/{serial}/config/edit", draftBody, s.editConfig),
		guard.ForOperators.Route("POST /gateways/{serial}/config/estimate", draftBody, s.estimateConfig),
		guard.ForOperators.Route("POST /gateways/{serial}/config/import", draftBody, s.importConfig),
		guard.ForViewers.Route("GET /gateways/{serial}/config/{version}", guard.NoBody, s.showConfigVersion),
		guard.ForViewers.Route("GET /gateways/{serial}/config/{version}/download", guard.NoBody, s.downloadConfig),
		guard.ForOperators.Route("GET /gateways/{serial}/config/{version}/rollback", guard.NoBody, s.reviewRollback),
		guard.ForViewers.Route("GET /gateways/{serial}/meter-list", guard.NoBody, s.showMeterList),
		guard.ForOperators.Route("POST /gateways/{serial}/meter-list", draftBody, s.changeMeterList),
		guard.ForOperators.Route("POST /gateways/{serial}/meter-list/clear", guard.SmallBody, s.clearMeterList),
		guard.ForViewers.Route("GET /gateways/{serial}/firmware", guard.NoBody, s.showGatewayFirmware),
		guard.ForOperators.Route("POST /gateways/{serial}/firmware", guard.FileBody, s.stageGatewayFirmware),
		guard.ForOperators.Route("POST /gateways/{serial}/withdraw/{id}", guard.SmallBody, s.withdrawRollout),
	}
}
