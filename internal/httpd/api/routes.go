// Package api serves the JSON API that openapi.yaml describes, the metrics and the webhooks.
// Each subject lists its operations in its own SUBJECT_routes.go.
package api

import (
	_ "embed"
	"net/http"
	"slices"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/statusdb"
)

const apiRoot = "/api/v1"

// listBody has room for the names of some 50,000 meters, or for any config.
const listBody = 1 << 20

//go:embed openapi.yaml
var openAPI []byte

// operation is a route below apiRoot.
type operation struct {
	pattern  string
	audience guard.Audience
	maxBody  int64
	handle   guard.Handler
	// query names the parameters that it takes. One that ends in "..." may be repeated.
	query []string
}

func paged(names ...string) []string { return append(names, "cursor", "limit") }

type server struct {
	store *db.DB
	guard *guard.Server
}

// Register adds the API and the metrics to a server.
func Register(on *guard.Server, store *db.DB) {
	s := &server{store, on}
	on.Add(guard.ForReadTokens.Route("GET /metrics", guard.NoBody, s.serveMetrics))
	on.Add(s.uploadRoutes()...)
	for _, op := range s.operations() {
		on.Add(op.audience.Route(strings.Replace(op.pattern, " ", " "+apiRoot, 1), op.maxBody, op.serve))
	}
}

func (s *server) operations() []operation {
	return slices.Concat([]operation{
		{"GET /openapi.yaml", guard.ForReadTokens, guard.NoBody, serveOpenAPI, nil},
		{"GET /status", guard.ForReadTokens, guard.NoBody, s.getStatus, nil},
	}, s.gatewayOperations(), s.uploadOperations(), s.meterOperations(), s.buildingOperations(), s.billingOperations(), s.tenantOperations(), s.entryOperations(), s.periodOperations(), s.lossOperations(), s.alertOperations(), s.deliveryOperations(), s.mqttOperations(), s.settingsOperations())
}

func serveOpenAPI(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "application/yaml")
	_, err := w.Write(openAPI)
	return err
}

func (s *server) getStatus(w http.ResponseWriter, r *http.Request) error {
	counts, err := statusdb.Totals(r.Context(), s.store)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, counts)
}
