package api_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/google/go-cmp/cmp"

	"amrftp/internal/httpd/api"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

const apiRoot = "/api/v1"

func TestMain(m *testing.M) { webtest.Main(m) }

// contract is the OpenAPI file, made strict, and what has been seen of it.
type contract struct {
	*openapi3.T
	// seen has an operation's id and a status for its keys. A test may send requests side by side.
	seen sync.Map
}

func loadContract(t *testing.T) *contract {
	t.Helper()
	spec, err := openapi3.NewLoader().LoadFromFile("openapi.yaml")
	if err == nil {
		err = spec.Validate(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, item := range spec.Paths.Map() {
		for _, op := range item.Operations() {
			for _, response := range op.Responses.Map() {
				if media := response.Value.Content["application/json"]; media != nil {
					forbidOtherFields(media.Schema.Value)
				}
			}
		}
	}
	return &contract{T: spec}
}

// forbidOtherFields finds fields that the file lacks. The file itself allows them, for the sake of later releases.
func forbidOtherFields(schema *openapi3.Schema) {
	if schema.Items != nil {
		forbidOtherFields(schema.Items.Value)
	}
	for _, property := range schema.Properties {
		schema.AdditionalProperties.Has = new(false)
		forbidOtherFields(property.Value)
	}
}

func TestOpenAPIHasTheRoutesAndTheirParameters(t *testing.T) {
	t.Parallel()
	served, described := map[string][]string{}, map[string][]string{}
	for _, route := range webtest.New(t).Server.Routes() {
		if _, path := webtest.Example(route.Pattern); strings.HasPrefix(path, apiRoot) || route.Audience.Scope != "" {
			served[route.Pattern] = nil
		}
	}
	for pattern, query := range api.Queries() {
		served[strings.Replace(pattern, " ", " "+apiRoot, 1)] = slices.Sorted(slices.Values(query))
	}
	for path, item := range loadContract(t).Paths.Map() {
		for method, op := range item.Operations() {
			var names []string
			for _, ref := range op.Parameters {
				name := ref.Value.Name
				if ref.Value.Schema.Value.Items != nil && ref.Value.Explode == nil {
					name += "..."
				}
				names = append(names, name)
			}
			slices.Sort(names)
			described[method+" "+path] = names
		}
	}
	if diff := cmp.Diff(served, described); diff != "" {
		t.Errorf("-served +described:\n%s", diff)
	}
}

func describedFields(schema *openapi3.Schema) (names []string) {
	for name, property := range schema.Properties {
		if len(property.Value.Properties) == 0 {
			names = append(names, name)
		}
		for _, inner := range describedFields(property.Value) {
			names = append(names, name+"."+inner)
		}
	}
	slices.Sort(names)
	return names
}

func TestOpenAPIHasTheFieldsOfEachRequest(t *testing.T) {
	t.Parallel()
	client := webtest.New(t).WithToken(userdb.ScopeAdmin)
	for path, item := range loadContract(t).Paths.Map() {
		for method, op := range item.Operations() {
			if op.RequestBody == nil || op.RequestBody.Value.Content["application/json"] == nil || op.OperationID == "receiveWebhook" {
				continue
			}
			_, example := webtest.Example(method + " " + strings.Replace(path, "{serial}", "K08001A", 1))
			reply := client.Send(method, example, "application/json", strings.NewReader(`{"colour": 1}`)).Expect(400, "colour")
			_, list, _ := strings.Cut(strings.TrimSuffix(reply.Body, "\"}\n"), "this takes ")
			taken := slices.Sorted(strings.SplitSeq(list, ", "))
			described := describedFields(op.RequestBody.Value.Content["application/json"].Schema.Value)
			if !slices.Equal(taken, described) {
				t.Errorf("%s takes %q, and is described with %q", op.OperationID, taken, described)
			}
		}
	}
}

// TestAPI holds every reply of its parts against the OpenAPI file, and together they must show each of its responses.
func TestAPI(t *testing.T) {
	t.Parallel()
	spec, ran := loadContract(t), 0
	parts := map[string]func(*testing.T, apiClient){
		"requests": testAPIRequests, "gateways": testAPIGateways, "configs": testAPIConfigs, "meters": testAPIMeters,
		"meter lists": testAPIMeterLists, "firmware": testAPIFirmware, "leaks": testAPILeaks, "buildings": testAPIBuildings,
		"uploads": testAPIUploads, "keys": testAPIKeys, "cursor": testAPICursor, "values": testAPIValues, "billing": testAPIBilling,
		"entries": testAPIEntries, "webhooks": testAPIWebhooks, "metrics": testAPIMetrics, "fleet": testAPIOnAFleet, "alerts": testAPIAlerts,
		"webhook channels": testAPIWebhookChannels, "mail channels": testAPIMailChannels, "bad channels": testAPIBadChannels,
		"settings": testAPISettings, "accounts": testAPIAccounts, "audit": testAPIAudit, "point conflicts": testAPIPointConflicts,
		"tenants": testAPITenants, "gateway upload": testAPIGatewayUpload, "deliveries": testAPIDeliveries, "MQTT": testAPIMQTT,
		"periods": testAPIPeriods, "losses": testAPILosses, "evidence": testAPIEvidence,
	}
	for name, part := range parts {
		t.Run(name, func(t *testing.T) {
			part(t, apiClient{webtest.New(t).WithToken(userdb.ScopeWrite), spec})
			ran++ // not after a skip
		})
	}
	if t.Failed() || ran < len(parts) {
		return
	}
	for _, item := range spec.Paths.Map() {
		for _, op := range item.Operations() {
			for status := range op.Responses.Map() {
				if _, seen := spec.seen.Load([2]string{op.OperationID, status}); status != "default" && !seen {
					t.Errorf("no test has seen %s answer %s", op.OperationID, status)
				}
			}
		}
	}
}

// apiClient sends requests to paths below apiRoot, and holds the replies against the contract.
type apiClient struct {
	*webtest.Client
	spec *contract
}

// call sends a request such as "GET /meters", with a JSON body if there is one.
func (c apiClient) call(request string, body ...string) webtest.Reply {
	c.Site.T.Helper()
	method, path, _ := strings.Cut(request, " ")
	return c.conforming(c.Send(method, apiRoot+path, "application/json", strings.NewReader(strings.Join(body, ""))))
}

func (c apiClient) conforming(reply webtest.Reply) webtest.Reply {
	t := c.Site.T
	t.Helper()
	method, target, _ := strings.Cut(reply.Request, " ")
	r := httptest.NewRequest(method, target, nil)
	pattern := c.Site.Server.PatternOf(r)
	item := c.spec.Paths.Value(strings.TrimPrefix(pattern, method+" "))
	if item == nil {
		t.Fatalf("%s is not described", reply.Request)
	}
	op, status := item.GetOperation(method), strconv.Itoa(reply.Status)
	if reply.Status < http.StatusBadRequest && op.Responses.Value(status) == nil {
		t.Errorf("%s: the status %s is not described", reply.Request, status)
	}
	c.spec.seen.Store([2]string{op.OperationID, status}, true)
	err := openapi3filter.ValidateResponse(t.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{Request: r, Route: &routers.Route{Spec: c.spec.T, Operation: op}},
		Status:                 reply.Status, Header: reply.Header, Body: io.NopCloser(bytes.NewBufferString(reply.Body)),
	})
	if err != nil {
		t.Errorf("%s: %.600v", reply.Request, err)
	}
	return reply
}

// decoded reads a reply that must be a 200.
func decoded[T any](reply webtest.Reply) (value T) {
	reply.Client.Site.T.Helper()
	reply.Client.Site.Check(json.Unmarshal([]byte(reply.Expect(http.StatusOK).Body), &value))
	return value
}

// allPages follows a list's cursor to its end, and returns the items and the last cursor.
func allPages[T any](c apiClient, request, cursor string) (items []T, last string) {
	c.Site.T.Helper()
	for {
		page := decoded[struct {
			Items  []T
			Cursor string
			More   bool
		}](c.call(request + "&cursor=" + cursor))
		if items, cursor = append(items, page.Items...), page.Cursor; !page.More {
			return items, cursor
		}
	}
}
