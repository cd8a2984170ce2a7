package web

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/alert"
	"amrftp/internal/fleet"
	"amrftp/internal/report"
	"amrftp/internal/testkit/fleettest"
	"amrftp/internal/testkit/storetest"
)

func testAPIRequests(_ *testing.T, c apiClient) {
	c.call("GET /openapi.yaml").expect(200, "openapi: 3.0.3")
	for request, words := range map[string]string{
		"GET /status?verbose":                          "this takes none",
		"GET /readings?form=2026-01-01":                "this takes from, to, meter, gateway, all_values, cursor, limit",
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
		if reply := c.call(request).expect(400, words); reply.header.Get("Content-Disposition") != "" {
			c.site.t.Errorf("%s would be saved as a file", request)
		}
	}
	for body, words := range map[string]string{
		`[]`: "must be a JSON object", `name=A`: "must be a JSON object", `{"name":`: "not valid JSON", `{}{}`: "goes on",
		`{"aes_key": 1234567890}`: "aes_key has a JSON number where a string belongs",
	} {
		c.call("PATCH /gateways/K08001A", body).expect(400, words).lacks("1234567890")
	}
	for _, request := range []string{"GET /gateways/K08001A", "GET /meters/7", "GET /points/1", "DELETE /points/x", "GET /gateways/K08001A/configs"} {
		c.call(request).expect(404)
	}
	c.call("GET /status").expect(200, `"gateways":0`)
}

func testAPIGateways(t *testing.T, c apiClient) {
	const key = "00112233445566778899AABBCCDDEEFF"
	c.call("GET /gateways").expect(200, `{"items":[],"cursor":"0","more":false}`)
	c.call("PATCH /gateways/K08001A", `{"name":"Roof","aes_key":"`+key+`","aes_iv":"`+key+`"}`).
		expect(200, `"serial":"0208001A"`, `"iv":"unconfirmed"`).lacks(key, strings.ToLower(key))
	c.call("PATCH /gateways/0208001A", "\uFEFF", `{"site":"Lyon"}`).expect(200, `"name":"Roof","site":"Lyon"`)
	c.call("PATCH /gateways/K08001A", `{"aes_key":"`+key[1:]+`"}`).expect(400, "aes_key").lacks(key[1:])
	c.call("PATCH /gateways/K08001A", `{"account":"nobody"}`).expect(400, "nobody")
	c.call("PATCH /gateways/roof").expect(400, "serial")
	c.call("PATCH /gateways/K080002").expect(200)
	c.call("PATCH /gateways/K080001").expect(200)

	all, _ := allPages[struct{ Serial string }](c, "GET /gateways?limit=2&state=never_called", "")
	if got := fmt.Sprint(all); got != "[{0208001A} {02080002} {02080001}]" {
		t.Errorf("the pages hold %s", got)
	}
	c.call("GET /gateways?q=lyon").expect(200, "0208001A").lacks("02080001")
	c.call("GET /gateways?kind=dongle").expect(200, `"items":[]`)
	c.site.as(data.RoleAdmin).get("/settings/audit").expect(200, "write (API token)")
}

func testAPIConfigs(t *testing.T, c apiClient) {
	rig := fleettest.New(t, c.site.store, 1)
	gateway, secret := rig.Gateways[0], fleettest.Account.Password
	rig.Call(gateway)
	configs := "/gateways/" + gateway.Serial.String() + "/configs"
	xml, err := json.Marshal(string(fleettest.Config(nil).Draft()))
	c.site.check(err)
	first := `{"xml":` + string(xml)

	c.call("POST "+configs, first, `}`).expect(400, "give as base")
	c.call("POST "+configs, first, `,"dry_run":true}`).expect(200, `"base":0`, `"needs_confirmation":true`).lacks(secret, `"version"`)
	c.call("POST "+configs, first, `,"base":0}`).expect(422, "nothing was published", `"needs_confirmation":true`).lacks(secret)
	rig.WantHistory(gateway)
	// The gateway came with a version 1.
	c.call("POST "+configs, first, `,"base":0,"confirm":true,"note":"First"}`).expect(201, `"version":2`).lacks(secret)
	c.call("POST "+configs, first, `,"base":0,"confirm":true}`).expect(409, "is 2, and your base is 0")
	c.call("POST "+configs, first, `,"base":2}`).expect(200, `"unchanged":true`)
	rig.Call(gateway)
	rig.Call(gateway)

	masked := decoded[struct{ XML json.RawMessage }](c.call("GET "+configs+"/2").expect(200, "********", `"note":"First"`).lacks(secret))
	c.call("POST "+configs, `{"base":2,"confirm":true,"xml":`, string(masked.XML), `}`).expect(400, "refused")
	c.call("POST "+configs, `{"base":2}`).expect(400, "xml, or the parameters")
	c.call("POST "+configs, `{"base":2,"xml":"<config"}`).expect(400, "xml:")
	c.call("POST "+configs, `{"base":2,"parameters":{"colour":"red"}}`).expect(400, "colour")
	c.call("POST "+configs, `{"base":2,"parameters":{"max_meter":"-1"}}`).expect(400, "max_meter")
	c.call("POST "+configs, `{"base":2,"parameters":{"max_meter":"200"}}`).expect(201, `"field":"max_meter"`, `"new":"200`, `"version":3`)
	c.call("POST "+configs+"/3/withdraw").expect(200, `"state":"withdrawn"`)
	c.call("POST "+configs+"/3/withdraw").expect(409, "not pending")

	c.call("POST "+configs, `{"base":2,"confirm":true,"parameters":{"apn":"other.example"}}`).expect(201, `"version":4`)
	c.call("POST "+configs+"/2/rollback", `{"dry_run":true}`).expect(200, `"old":"other.example","new":"apn.example"`)
	c.call("POST "+configs+"/2/rollback", `{"base":2}`).expect(409)
	c.call("POST "+configs+"/2/rollback", `{"base":4}`).expect(422)
	c.call("POST "+configs+"/9/rollback", `{"base":4}`).expect(404, "has no config")
	c.call("POST "+configs+"/2/rollback", `{"base":4,"confirm":true}`).expect(201, `"version":5`)
	rig.WantHistory(gateway, "config 2 installed", "config 3 withdrawn", "config 4 replaced", "config 5 published")
	listed := decoded[struct{ Items []fleet.Change }](c.call("GET " + configs)).Items
	if len(listed) != 4 || listed[3].Note != "Rollback to version 2" || listed[3].Author != "write (API token)" {
		t.Errorf("the versions are %+v", listed)
	}
	c.call("GET /gateways/"+gateway.Serial.String()).expect(200, `"config_published":5,"config_installed":2`)
}

func testAPIMeters(t *testing.T, c apiClient) {
	c.importSample()
	names := func(query string) string {
		all, _ := allPages[struct{ Meter string }](c, "GET /meters?limit=1&"+query, "")
		slices.SortFunc(all, func(a, b struct{ Meter string }) int { return strings.Compare(a.Meter, b.Meter) })
		return fmt.Sprint(all)
	}
	c.call("GET /meters/7").expect(200, `"meter":"SAP-00000007"`, `"rssi_dbm":-75`, `"value":7.011,"unit":"m3","value_at":"2013-11-07T15:42:56Z"`)
	c.call("GET /meters/KAM-32666857%2Felectricity").expect(200, `"state":"no_key"`).lacks(`"value"`, "last_read")
	c.call("PATCH /meters/7", `{"name":"Cellar"}`).expect(200, `"name":"Cellar"`, `"ignored":false`)
	c.call("PATCH /meters/ELS-12345678", `{"ignored":true}`).expect(200, `"ignored":true`)
	c.call("PATCH /meters", `{"meters":["7","8"],"ignored":true}`).expect(400, "has been heard")
	c.call("PATCH /meters", `{"meters":["7"]}`).expect(400, "whether")
	for query, want := range map[string]string{
		"": "[{KAM-32666857} {SAP-00000007}]", "q=cell": "[{SAP-00000007}]", "ignored=only": "[{ELS-12345678}]",
		"state=needs_key&ignored=include": "[{ELS-12345678} {KAM-32666857}]", "maker=kam&gateway=K08001A": "[{KAM-32666857}]",
	} {
		if got := names(query); got != want {
			t.Errorf("?%s gives %s, want %s", query, got, want)
		}
	}
	c.call("PATCH /meters", `{"meters":["7","12345678"],"ignored":true}`).expect(200, `{"changed":1}`)
	c.call("GET /readings").expect(200, `"items":[]`)
}

func testAPIKeys(_ *testing.T, c apiClient) {
	const omniPowerKey, otherKey = "9A25139E3244CC2E391A8EF6B915B697", "F00102030405060708090A0B0C0D0E0F"
	c.importSample()
	list := "id;key\n32666857;" + omniPowerKey + "\n12345678;" + otherKey + "\n55555555;" + otherKey + "\n66666666;" + otherKey[1:] + "\n"
	c.call("POST /keys?dry_run=true", list).expect(200, `"dry_run":true,"new":3,"fit":1,"do_not_fit":1,"untried":1`)
	c.call("POST /keys", list).expect(200, `"new":3`, `{"row":2,"meter":"32666857","new":true,"verdict":"fits"}`, `"problems":[{"row":5`).
		lacks(omniPowerKey, otherKey[1:])
	c.call("POST /keys", list).expect(200, `"new":0`)

	twoNumbers := "11111111,22222222," + otherKey + "\n"
	c.call("POST /keys", twoNumbers).expect(400, "?columns=").lacks(otherKey)
	c.call("POST /keys?columns=ignore,id,key", twoNumbers).expect(200, `"meter":"22222222"`)
	c.call("POST /keys").expect(400, "lists no meters")

	kem, err := os.ReadFile("../internal/keyfile/testdata/order.kem")
	c.site.check(err)
	post := func(field string, pairs ...string) testReply {
		return c.conforming(c.postFiles(apiRoot+"/keys", field, []postedFile{{"order.kem", kem}}, pairs...))
	}
	c.call("POST /keys", string(kem)).expect(400, "needs its password", "multipart")
	post("file", "password", "guess").expect(400, "does not open").lacks("guess")
	post("keys").expect(400, "in the field file")
	post("file", "dry_run", "true").expect(400, "dry_run")
	post("file", "password", "Secret12").expect(200, `"meter":"02345678"`)
}

// testAPIOnAFleet shows the contract the variety of simulated meters and troubles.
func testAPIOnAFleet(t *testing.T, c apiClient) {
	c.site.addFleet(4, 12, 6)
	counts := decoded[data.Counts](c.call("GET /status"))
	gateways, _ := allPages[json.RawMessage](c, "GET /gateways?limit=3", "")
	found, _ := allPages[json.RawMessage](c, "GET /meters?limit=7", "")
	readings, _ := allPages[json.RawMessage](c, "GET /readings?limit=50&all_values=true", "")
	if len(gateways) != 4 || int64(len(found)) != counts.Meters || int64(len(readings)) != counts.Readings || len(readings) < 100 {
		t.Errorf("the pages hold %d gateways, %d meters and %d readings of %+v", len(gateways), len(found), len(readings), counts)
	}
}

func testAPIAlerts(t *testing.T, c apiClient) {
	c.importSample()
	c.call("POST /keys", "id,key\n32666857,"+strings.Repeat("AB", 16)+"\n12345678,"+strings.Repeat("CD", 16)).expect(200)
	c.call("POST /lorawan", "not a webhook").expect(400)
	c.site.decode()
	review := func() { c.site.check(alert.Review(t.Context(), c.site.store, time.Now())) }
	review()
	wrong, _ := allPages[alert.Document](c, "GET /alerts?limit=1&kind=wrong_key&state=new", "")
	if len(wrong) != 2 || wrong[0].ID < wrong[1].ID {
		t.Fatalf("the alerts are %+v", wrong)
	}
	for range 2 {
		c.call(fmt.Sprintf("POST /alerts/%d/acknowledge", wrong[0].ID)).expect(200, `"state":"acknowledged"`, `"acknowledged_by":"write (API token)"`)
	}
	c.get("/metrics").expect(200, `amrftp_alerts_open{kind="wrong_key"} 2`, `amrftp_alerts_new{kind="wrong_key"} 1`, `amrftp_alerts_open{kind="rollout_stuck"} 0`)
	c.call("GET /alerts?gateway=unknown-webhooks").expect(200, `"kind":"upload_unreadable"`).lacks("wrong_key")
	c.call("POST /keys", c.sample("keys.csv")).expect(200)
	c.site.decode()
	review()
	c.call("GET /alerts?meter=32666857&state=closed").expect(200, `"kind":"wrong_key"`, `"closed":`).lacks("ELS-12345678")
	c.call("POST /alerts/999/acknowledge").expect(404)
	c.call("GET /alerts?kind=fire").expect(400, "kind:")
	c.call("GET /alerts?meter=8").expect(400)
}

func TestAPITakesOddTextOnBothDatabases(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *data.Store) {
		c := apiClient{newTestSiteOn(t, store).withToken(data.ScopeWrite), loadContract(t)}
		testAPICursor(t, c)
		for _, request := range []string{
			"GET /meters/%00", "GET /gateways/%FF", "GET /gateways?q=%00", "GET /meters?medium=%00&alarm=%FF", "GET /readings?meter=%00", "GET /points?meter=%00",
			"GET /consumption?from=2025-01-01&to=2025-02-01&point=%FF", "GET /readings?from=0001-01-01&to=9999-12-31&cursor=1",
			`PATCH /meters|{"meters":["\u0000"],"ignored":true}`, `POST /points|{"name":"A","meter":"\u0000"}`,
			`PATCH /gateways/K08001A|{"account":"\u0000"}`, `POST /gateways/K08001A/configs|{"base":0,"parameters":{"ftp_login":"\u0000"}}`,
		} {
			request, body, _ := strings.Cut(request, "|")
			if reply := c.call(request, body); reply.status >= http.StatusInternalServerError {
				t.Errorf("%s %s: status %d", request, body, reply.status)
			}
		}
	})
}

func BenchmarkAPI(b *testing.B) {
	site := newTestSite(b)
	site.addFleet(100, 100, 3)
	client := site.withToken(data.ScopeRead)
	for _, path := range []string{"/metrics", apiRoot + "/gateways", apiRoot + "/meters", apiRoot + "/readings", apiRoot + "/readings?all_values=true"} {
		b.Run(strings.TrimPrefix(path, apiRoot)[1:], func(b *testing.B) {
			for b.Loop() {
				client.get(path).expect(http.StatusOK)
			}
		})
	}
}

func TestATableThatFailsMidwaySaysSo(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	site.addRoute("GET /half", forAnyone, func(w http.ResponseWriter, _ *http.Request) error {
		return streamTable(w, "half", report.Standard, func(out io.Writer) error {
			_, _ = io.WriteString(out, "a,b\n1,2")
			return data.ErrUnavailable
		})
	})
	listening := httptest.NewServer(site.server.mux)
	defer listening.Close()
	reply, err := http.Get(listening.URL + "/half")
	site.check(err)
	defer reply.Body.Close()
	if body, err := io.ReadAll(reply.Body); !errors.Is(err, io.ErrUnexpectedEOF) || !strings.HasPrefix(string(body), "a,b\n1,2\n\"INCOMPLETE") {
		t.Errorf("reading it gave %q and %v", body, err)
	}
}
