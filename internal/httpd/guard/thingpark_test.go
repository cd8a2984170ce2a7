package guard_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/webtest"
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
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site := webtest.NewOn(t, store)
		admin, reader := site.As(userdb.RoleAdmin), site.WithToken(userdb.ScopeRead)
		post := func(body string) webtest.Reply {
			return site.Anonymous().Send(http.MethodPost, guard.WebhookPath+thingParkQuery, "application/json", strings.NewReader(body))
		}
		setKey := func(key string) webtest.Reply { return admin.Post("/settings/lorawan/key", "key", key) }

		post(thingParkBody).Expect(401, "no ThingPark key is set")
		setKey("0123").Expect(422, "32 hex digits")
		made := regexp.MustCompile(`>([0-9a-f]{32})<`).FindStringSubmatch(setKey("").Expect(200, "shown only now").Body)
		if made == nil {
			t.Fatal("no key is shown")
		}
		post(thingParkBody).Expect(401, "does not match")

		setKey("00-01-02-03-04-05-06-07 08090A0B0C0D0E0F").Follow().Expect(200, "Being replaced").Lacks(thingParkKey, made[1])
		post(strings.Replace(thingParkBody, "01020304", "01020305", 1)).Expect(401)
		post(`{"deviceInfo":{"devEui":"0011223344556677"},"fPort":16,"data":"AQIDBA=="}`).Expect(401)
		post("<DevEUI_uplink/>").Expect(400, "XML")
		site.Anonymous().Get(apiRoot + "/status" + thingParkQuery).Expect(401)
		reader.Get(apiRoot+"/status").Expect(200, `"uploads":0`)
		post(thingParkBody).Expect(204)
		reader.Get(apiRoot+"/status").Expect(200, `"uploads":1`)
		admin.Get("/settings/lorawan").Expect(200, "http://example.com/api/v1/lorawan").Lacks("Being replaced")

		// The key in use outlasts successors that ThingPark has not taken up.
		setKey("").Expect(200)
		setKey("").Expect(200)
		post(thingParkBody).Expect(204)
		admin.Post("/settings/lorawan/key/remove").Follow().Expect(200, "Not set")
		post(thingParkBody).Expect(401)
		admin.Get("/settings/audit").Expect(200, "ThingPark key").Lacks(thingParkKey)
	})
}
