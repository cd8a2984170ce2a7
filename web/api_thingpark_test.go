package web

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"amrftp/data"
	"amrftp/internal/testkit/storetest"
)

// A webhook whose Token was worked out by Actility's rule, with another tool.
const (
	thingParkKey   = "000102030405060708090a0b0c0d0e0f"
	thingParkQuery = "?LrnDevEui=0011223344556677&LrnFPort=16&LrnInfos=X-1&AS_ID=amr&Time=2026-03-01T03%3A00%3A01.000%2B01%3A00" +
		"&Token=b96e74f5779d8d5d4f0f85d3923385093c8d2fd8f481ff871d8370e011bc2053"
	thingParkBody = `{"DevEUI_uplink":{"Time":"2026-03-01T03:00:00.123+01:00","DevEUI":"0011223344556677","FPort":16,"FCntUp":7,` +
		`"payload_hex":"01020304","LrrRSSI":-97,"CustomerID":"100"}}`
)

func TestThingParkIsAdmittedByItsSignature(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *data.Store) {
		site := newTestSiteOn(t, store)
		admin, reader := site.as(data.RoleAdmin), site.withToken(data.ScopeRead)
		post := func(body string) testReply {
			return site.anonymous().send(http.MethodPost, webhookPath+thingParkQuery, "application/json", strings.NewReader(body))
		}
		setKey := func(key string) testReply { return admin.post("/settings/lorawan/key", "key", key) }

		post(thingParkBody).expect(401, "no ThingPark key is set")
		setKey("0123").expect(422, "32 hex digits")
		made := regexp.MustCompile(`>([0-9a-f]{32})<`).FindStringSubmatch(setKey("").expect(200, "shown only now").body)
		if made == nil {
			t.Fatal("no key is shown")
		}
		post(thingParkBody).expect(401, "does not match")

		setKey("00-01-02-03-04-05-06-07 08090A0B0C0D0E0F").follow().expect(200, "Being replaced").lacks(thingParkKey, made[1])
		post(strings.Replace(thingParkBody, "01020304", "01020305", 1)).expect(401)
		post(`{"deviceInfo":{"devEui":"0011223344556677"},"fPort":16,"data":"AQIDBA=="}`).expect(401)
		post("<DevEUI_uplink/>").expect(400, "XML")
		site.anonymous().get(apiRoot + "/status" + thingParkQuery).expect(401)
		reader.get(apiRoot+"/status").expect(200, `"uploads":0`)
		post(thingParkBody).expect(204)
		reader.get(apiRoot+"/status").expect(200, `"uploads":1`)
		admin.get("/settings/lorawan").expect(200, "http://example.com/api/v1/lorawan").lacks("Being replaced")

		// The key in use outlasts successors that ThingPark has not taken up.
		setKey("").expect(200)
		setKey("").expect(200)
		post(thingParkBody).expect(204)
		admin.post("/settings/lorawan/key/remove").follow().expect(200, "Not set")
		post(thingParkBody).expect(401)
		admin.get("/settings/audit").expect(200, "ThingPark key").lacks(thingParkKey)
	})
}

func TestLoRaWANSettingsInABrowser(t *testing.T) {
	site := newTestSite(t)
	site.check(site.store.SetThingParkKey(t.Context(), thingParkKey))
	tab := site.browse(data.RoleAdmin)
	tab.Visit("/settings/lorawan")
	tab.Inspect("settings-lorawan")
}
