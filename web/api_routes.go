package web

import (
	_ "embed"
	"net/http"
	"slices"
	"strings"

	"amrftp/internal/source/lorawan"
)

const (
	apiRoot     = "/api/v1"
	webhookPath = apiRoot + "/lorawan"
)

// listBody has room for the names of some 50,000 meters, or for any config.
const listBody = 1 << 20

//go:embed openapi.yaml
var openAPI []byte

// operation is a route below apiRoot.
type operation struct {
	pattern string
	maxBody int64
	handle  handler
	// query names the parameters that it takes. One that ends in "..." may be repeated.
	query []string
}

// operations take a token that may read for a GET, and else one that may write.
func (s *server) operations() []operation {
	paged := func(names ...string) []string { return append(names, "cursor", "limit") }
	readings := []string{"from", "to", "meter...", "gateway", "all_values"}
	consumption := []string{"from", "to", "every", "tolerance_days", "point...", "meter...", "gateway"}
	return []operation{
		{"GET /openapi.yaml", noBody, serveOpenAPI, nil},
		{"GET /status", noBody, s.apiStatus, nil},

		{"GET /gateways", noBody, s.apiListGateways, paged("q", "kind", "state")},
		{"GET /gateways/{serial}", noBody, s.apiGetGateway, nil},
		{"PATCH /gateways/{serial}", smallBody, s.apiSetGateway, nil},

		{"GET /gateways/{serial}/configs", noBody, s.apiListConfigs, nil},
		{"POST /gateways/{serial}/configs", listBody, s.apiPublishConfig, nil},
		{"GET /gateways/{serial}/configs/{version}", noBody, s.apiGetConfig, nil},
		{"POST /gateways/{serial}/configs/{version}/rollback", smallBody, s.apiRollBackConfig, nil},
		{"POST /gateways/{serial}/configs/{version}/withdraw", smallBody, s.apiWithdrawConfig, nil},

		{"GET /meters", noBody, s.apiListMeters, paged("q", "medium", "maker", "gateway", "state", "alarm", "read_since", "not_read_since", "ignored")},
		{"PATCH /meters", listBody, s.apiIgnoreMeters, nil},
		{"GET /meters/{meter}", noBody, s.apiGetMeter, nil},
		{"PATCH /meters/{meter}", smallBody, s.apiSetMeter, nil},
		{"POST /keys", fileBody, s.apiImportKeys, []string{"columns", "dry_run"}},

		{"GET /points", noBody, s.apiListPoints, paged("q", "meter")},
		{"POST /points", smallBody, s.apiAddPoint, nil},
		{"GET /points/{id}", noBody, s.apiGetPoint, nil},
		{"PATCH /points/{id}", smallBody, s.apiSetPoint, nil},
		{"DELETE /points/{id}", noBody, s.apiDeletePoint, nil},
		{"POST /points/{id}/swap", smallBody, s.apiSwapMeter, nil},
		{"POST /points/{id}/undo", smallBody, s.apiUndoSwap, nil},

		{"GET /readings", noBody, s.apiListReadings, paged(readings...)},
		{"GET /readings.csv", noBody, s.onceCorrected(s.apiExportReadings), slices.Concat(readings, []string{"preset"})},
		{"GET /consumption", noBody, s.onceCorrected(s.apiListConsumption), consumption},
		{"GET /consumption.csv", noBody, s.onceCorrected(s.apiExportConsumption), slices.Concat(consumption, []string{"preset"})},

		{"GET /alerts", noBody, s.apiListAlerts, paged("state", "kind", "gateway", "meter")},
		{"POST /alerts/{id}/acknowledge", smallBody, s.apiAcknowledgeAlert, nil},
	}
}

// adminOperations are what the pages keep for admins, so even a GET takes an admin token.
func (s *server) adminOperations() []operation {
	return []operation{
		{"GET /alert-channels", noBody, s.apiListChannels, nil},
		{"POST /alert-channels", smallBody, s.apiAddChannel, nil},
		{"GET /alert-channels/{name}", noBody, s.apiGetChannel, nil},
		{"PUT /alert-channels/{name}", smallBody, s.apiReplaceChannel, nil},
		{"DELETE /alert-channels/{name}", noBody, s.apiRemoveChannel, nil},
		{"POST /alert-channels/{name}/test", smallBody, s.apiTestChannel, nil},

		{"GET /settings", noBody, s.apiGetSettings, nil},
		{"PATCH /settings", smallBody, s.apiSetSettings, nil},
	}
}

func (op operation) route(who audience) route {
	return route{strings.Replace(op.pattern, " ", " "+apiRoot, 1), who, op.maxBody, op.serve}
}

func (s *server) apiRoutes() []route {
	routes := []route{
		{"GET /metrics", forReadTokens, noBody, s.serveMetrics},
		// Not an operation, since its query and its fields are the network server's to choose.
		{"POST " + webhookPath, forLoRaWANTokens, lorawan.MaxBodySize, s.receiveWebhook},
		{"GET /settings/lorawan", forAdmins, noBody, s.showLoRaWAN},
		{"POST /settings/lorawan/key", forAdmins, smallBody, s.setThingParkKey},
		{"POST /settings/lorawan/key/remove", forAdmins, smallBody, s.removeThingParkKey},
	}
	for _, op := range s.operations() {
		who := forWriteTokens
		if strings.HasPrefix(op.pattern, http.MethodGet) {
			who = forReadTokens
		}
		routes = append(routes, op.route(who))
	}
	for _, op := range s.adminOperations() {
		routes = append(routes, op.route(forAdminTokens))
	}
	return routes
}

func serveOpenAPI(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "application/yaml")
	_, err := w.Write(openAPI)
	return err
}

func (s *server) apiStatus(w http.ResponseWriter, r *http.Request) error {
	counts, err := s.store.Counts(r.Context())
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, counts)
}
