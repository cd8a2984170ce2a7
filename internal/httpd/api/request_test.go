package api_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"amrftp/internal/db"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/webtest"
)

func testAPIRequests(_ *testing.T, c apiClient) {
	c.call("GET /openapi.yaml").Expect(200, "openapi: 3.0.3")
	for request, words := range map[string]string{
		"GET /status?verbose":                          "this takes none",
		"GET /readings?form=2026-01-01":                "this takes from, to, meter, gateway, building, all_values, cursor, limit",
		"GET /readings?meter...=1":                     "no parameter",
		"GET /readings?to=2026-01-01&to=2026-02-01":    "more than once",
		"GET /readings?to=%zz":                         "cannot be read",
		"GET /readings?from=yesterday":                 "yesterday",
		"GET /readings?from=2026-02-01&to=2026-01-01":  "must come after",
		"GET /readings?limit=0":                        "limit: Give a whole number from 1",
		"GET /readings?cursor=-1":                      "cursor: Give the cursor",
		"GET /readings?cursor=99":                      "ahead of this database",
		"GET /readings?all_values=yes":                 "true, false",
		"GET /readings?meter=7":                        "has been heard",
		"GET /readings.csv?gateway=K08001A":            "gateway",
		"GET /readings.csv?preset=it":                  "not a preset",
		"GET /consumption?from=2026-01-01":             "both its start and its end",
		"GET /consumption.csv?every=week":              "day or month",
		"GET /consumption?tolerance_days=17":           "from 1 to 16",
		"GET /gateways?state=asleep":                   "overdue, battery_low",
		"GET /meters?maker=K4M&state=fine&gateway=abc": "not a state",
		"POST /keys?columns=id,colour":                 "columns:",
	} {
		if reply := c.call(request).Expect(400, words); reply.Header.Get("Content-Disposition") != "" {
			c.Site.T.Errorf("%s would be saved as a file", request)
		}
	}
	for body, words := range map[string]string{
		`[]`: "must be a JSON object", `name=A`: "must be a JSON object", `{"name":`: "not valid JSON", `{}{}`: "goes on",
		`{"aes_key": 1234567890}`: "aes_key has a JSON number where a string belongs",
	} {
		c.call("PATCH /gateways/K08001A", body).Expect(400, words).Lacks("1234567890")
	}
	for _, request := range []string{"GET /gateways/K08001A", "GET /meters/7", "GET /points/1", "DELETE /points/x", "GET /gateways/K08001A/configs"} {
		c.call(request).Expect(404)
	}
	c.call("GET /status").Expect(200, `"gateways":0`)
}

// testAPIOnAFleet shows the contract the variety of simulated meters and troubles.
func testAPIOnAFleet(t *testing.T, c apiClient) {
	c.Site.AddFleet(4, 12, 6)
	counts := decoded[statusdb.Counts](c.call("GET /status"))
	gateways, _ := allPages[json.RawMessage](c, "GET /gateways?limit=3", "")
	found, _ := allPages[json.RawMessage](c, "GET /meters?limit=7", "")
	readings, _ := allPages[json.RawMessage](c, "GET /readings?limit=50&all_values=true", "")
	if len(gateways) != 4 || int64(len(found)) != counts.Meters || int64(len(readings)) != counts.Readings || len(readings) < 100 {
		t.Errorf("the pages hold %d gateways, %d meters and %d readings of %+v", len(gateways), len(found), len(readings), counts)
	}
}

func TestAPITakesOddTextOnBothDatabases(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		c := apiClient{webtest.NewOn(t, store).WithToken(userdb.ScopeWrite), loadContract(t)}
		testAPICursor(t, c)
		for _, request := range []string{
			"GET /accounts/%00", "GET /accounts/%FF/passwords", "GET /audit?q=%00%FF",
			"GET /meters/%00", "GET /gateways/%FF", "GET /gateways?q=%00", "GET /meters?medium=%00&alarm=%FF", "GET /readings?meter=%00", "GET /points?meter=%00",
			"GET /consumption?from=2025-01-01&to=2025-02-01&point=%FF", "GET /readings?from=0001-01-01&to=9999-12-31&cursor=1",
			`PATCH /meters|{"meters":["\u0000"],"ignored":true}`, `POST /points|{"name":"A","meter":"\u0000"}`,
			`PATCH /gateways/K08001A|{"account":"\u0000"}`, `POST /gateways/K08001A/configs|{"base":0,"parameters":{"ftp_login":"\u0000"}}`,
		} {
			request, body, _ := strings.Cut(request, "|")
			if reply := c.call(request, body); reply.Status >= http.StatusInternalServerError {
				t.Errorf("%s %s: status %d", request, body, reply.Status)
			}
		}
	})
}

func BenchmarkAPI(b *testing.B) {
	site := webtest.New(b)
	site.AddFleet(100, 100, 3)
	client := site.WithToken(userdb.ScopeRead)
	for _, path := range []string{"/metrics", apiRoot + "/gateways", apiRoot + "/meters", apiRoot + "/readings", apiRoot + "/readings?all_values=true"} {
		b.Run(strings.TrimPrefix(path, apiRoot)[1:], func(b *testing.B) {
			for b.Loop() {
				client.Get(path).Expect(http.StatusOK)
			}
		})
	}
}
