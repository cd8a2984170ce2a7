package web

// draftBody holds a form that carries a whole config or meter list, or the serial numbers of a whole fleet.
const draftBody = 4 << 20

func (s *server) gatewayRoutes() []route {
	return []route{
		{"GET /gateways", forViewers, noBody, s.listGateways},
		{"GET /gateways/new", forOperators, noBody, s.showNewGateway},
		{"POST /gateways/new", forOperators, smallBody, s.addGateway},
		{"GET /gateways/change", forOperators, noBody, s.showFleetChange},
		{"POST /gateways/change", forOperators, draftBody, s.changeFleet},
		{"GET /gateways/firmware", forOperators, noBody, s.showFleetFirmware},
		{"POST /gateways/firmware", forOperators, fileBody, s.stageFleetFirmware},
		{"GET /gateways/transcripts", forOperators, noBody, s.showAccountTranscripts},

		{"GET /gateways/{serial}", forViewers, noBody, s.showGateway},
		{"GET /gateways/{serial}/edit", forOperators, noBody, s.showGatewayForm},
		{"POST /gateways/{serial}/edit", forOperators, smallBody, s.changeGateway},
		{"GET /gateways/{serial}/meters", forViewers, noBody, s.listHeardMeters},
		{"GET /gateways/{serial}/uploads", forViewers, noBody, s.listGatewayUploads},
		{"GET /gateways/{serial}/log", forViewers, noBody, s.showGatewayLog},
		{"GET /gateways/{serial}/transcripts", forViewers, noBody, s.showGatewayTranscripts},

		{"GET /gateways/{serial}/config", forViewers, noBody, s.showConfigHistory},
		{"GET /gateways/{serial}/config/edit", forOperators, noBody, s.showConfigForm},
		{"POST /gateways/{serial}/config/edit", forOperators, draftBody, s.editConfig},
		{"POST /gateways/{serial}/config/estimate", forOperators, draftBody, s.estimateConfig},
		{"POST /gateways/{serial}/config/import", forOperators, draftBody, s.importConfig},
		{"GET /gateways/{serial}/config/{version}", forViewers, noBody, s.showConfigVersion},
		{"GET /gateways/{serial}/config/{version}/download", forViewers, noBody, s.downloadConfig},
		{"GET /gateways/{serial}/config/{version}/rollback", forOperators, noBody, s.reviewRollback},
		{"GET /gateways/{serial}/meter-list", forViewers, noBody, s.showMeterList},
		{"POST /gateways/{serial}/meter-list", forOperators, draftBody, s.changeMeterList},
		{"POST /gateways/{serial}/meter-list/clear", forOperators, smallBody, s.clearMeterList},
		{"GET /gateways/{serial}/firmware", forViewers, noBody, s.showGatewayFirmware},
		{"POST /gateways/{serial}/firmware", forOperators, fileBody, s.stageGatewayFirmware},
		{"POST /gateways/{serial}/withdraw/{id}", forOperators, smallBody, s.withdrawRollout},

		{"GET /uploads", forViewers, noBody, s.listUploads},
		{"GET /uploads/{id}", forViewers, noBody, s.showUpload},
		{"GET /uploads/{id}/download", forViewers, noBody, s.downloadUpload},
	}
}
