package web

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/alert"
)

func (c apiClient) asAdmin() apiClient { return apiClient{c.site.withToken(data.ScopeAdmin), c.spec} }

func webhookSecret(key string) string {
	return "whsec_" + base64.StdEncoding.EncodeToString([]byte(key))
}

// signedReceiver takes only what is signed with key.
func signedReceiver(t *testing.T, key string) (address string) {
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mac := hmac.New(sha256.New, []byte(key))
		fmt.Fprintf(mac, "%s.%s.", r.Header.Get("webhook-id"), r.Header.Get("webhook-timestamp"))
		_, _ = io.Copy(mac, r.Body)
		if r.Header.Get("webhook-signature") != "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)) {
			w.WriteHeader(http.StatusUnauthorized)
		}
	}))
	t.Cleanup(receiver.Close)
	return receiver.URL
}

func testAPIWebhookChannels(t *testing.T, writer apiClient) {
	c := writer.asAdmin()
	key, wrongKey := strings.Repeat("k", 24), strings.Repeat("w", 64)
	address := signedReceiver(t, key)
	webhook := func(key string) string {
		return fmt.Sprintf(`"webhook":{"url":"%s/path-token","secret":%q}}`, address, webhookSecret(key))
	}
	const channel = "/alert-channels/day%2Fnight%20shift"

	c.call("GET /alert-channels").expect(200, `{"items":[]}`)
	c.call("PUT "+channel, "{", webhook(key)).expect(404, "no channel")
	added := c.call("POST /alert-channels", `{"name":" day/night shift ",`, webhook(wrongKey)).
		expect(201, `{"name":"day/night shift","target":"webhook to `+address+`","waiting":0}`)
	if got := added.header.Get("Location"); got != apiRoot+channel {
		t.Errorf("the channel is at %s", got)
	}
	c.call("POST /alert-channels", `{"name":"day/night shift",`, webhook(key)).expect(409, "already")
	c.call("POST "+channel+"/test").expect(502, "answered 401").lacks("path-token")

	c.call("POST /lorawan", "not a webhook").expect(400)
	c.site.decode()
	c.site.check(alert.Review(t.Context(), c.site.store, time.Now()))
	_ = alert.Deliver(t.Context(), c.site.store, time.Now()) // its failure shows in the list
	c.call("GET /alert-channels").expect(200, `"waiting":1,"failure":"the receiver answered 401`).lacks("path-token", "whsec_")

	c.call("PUT "+channel, "{", webhook(key)).expect(200, `"waiting":1`).lacks("path-token", "whsec_")
	c.call("POST " + channel + "/test").expect(204)
	c.site.check(alert.Deliver(t.Context(), c.site.store, time.Now()))
	c.call("GET "+channel).expect(200, `"waiting":0,"last_sent":`).lacks("failure")

	c.call("DELETE " + channel).expect(204)
	for _, request := range []string{"GET " + channel, "DELETE " + channel, "POST " + channel + "/test"} {
		c.call(request).expect(404, "no channel")
	}
	c.site.as(data.RoleAdmin).get("/settings/audit?q=channel").expect(200, "admin (API token)").lacks("path-token", "whsec_")
}

func testAPIMailChannels(t *testing.T, writer apiClient) {
	c := writer.asAdmin()
	c.call("POST /alert-channels", `{"name":"on-call","email":{"server":"127.0.0.1:587","login":"amr","password":"mail-password",`,
		`"from":"amr@example.org","to":["a@example.org","b@example.org"]}}`).
		expect(201, `"target":"e-mail to a@example.org, b@example.org through 127.0.0.1:587"`).lacks("mail-password")
	stored, err := alert.FindChannel(t.Context(), c.site.store, "on-call")
	c.site.check(err)
	if e := stored.Settings.Email; e.Security != alert.StartTLS || e.Login != "amr" || e.Password != "mail-password" || e.From != "amr@example.org" {
		t.Errorf("the channel is stored as %+v", e)
	}
}

func testAPIBadChannels(_ *testing.T, writer apiClient) {
	c := writer.asAdmin()
	sound := webhookSecret(strings.Repeat("k", 32))
	for secret, words := range map[string]string{
		strings.TrimPrefix(sound, "whsec_"):    "begins with whsec_",
		"whsec_" + strings.Repeat("-", 44):     "not base64",
		webhookSecret(strings.Repeat("k", 23)): "holds 23 bytes",
		webhookSecret(strings.Repeat("k", 65)): "holds 65 bytes",
	} {
		c.call("POST /alert-channels", `{"name":"c","webhook":{"url":"http://127.0.0.1","secret":"`, secret, `"}}`).
			expect(400, words, "24 to 64").lacks(secret)
	}
	for body, words := range map[string]string{
		`{"name":"c"}`:                                                                "either webhook or email",
		`{"name":"c","webhook":{},"email":{}}`:                                        "either webhook or email",
		`{"name":"c","webhook":"http://127.0.0.1"}`:                                   "where an object belongs",
		`{"name":"c","webhook":{"key":"a2V5"}}`:                                       "webhook.secret",
		`{"name":"c","webhook":{"url":"http://127.0.0.1"}}`:                           "secret is missing",
		`{"name":"c","webhook":{"secret":"` + sound + `"}}`:                           "https://",
		`{"webhook":{"url":"http://127.0.0.1","secret":"` + sound + `"}}`:             "needs a name",
		`{"name":"..","webhook":{"url":"http://127.0.0.1","secret":"` + sound + `"}}`: "more than dots",
		`{"name":"c","email":{"server":"127.0.0.1:25","security":"ssl"}}`:             "starttls, tls or none",
	} {
		c.call("POST /alert-channels", body).expect(400, words).lacks(sound)
	}
	c.call("GET /alert-channels").expect(200, `{"items":[]}`)
}

func testAPISettings(_ *testing.T, writer apiClient) {
	c := writer.asAdmin()
	c.call("GET /settings").expect(200, `{"silent_days":3}`)
	c.call("PATCH /settings", `{"silent_days":7}`).expect(200, `{"silent_days":7}`)
	c.call("PATCH /settings", `{"silent_days":0}`).expect(400, "1 to 366")
	writer.call("PATCH /settings", `{"silent_days":9}`).expect(403, "scope admin")
	c.call("PATCH /settings", `{}`).expect(200, `{"silent_days":7}`)
	c.site.as(data.RoleAdmin).get("/settings/alerts").expect(200, `value="7"`)
}
