package api_test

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

	"amrftp/internal/app"
	"amrftp/internal/dispatch"
	"amrftp/internal/store/userdb"
)

func (c apiClient) asAdmin() apiClient { return apiClient{c.Site.WithToken(userdb.ScopeAdmin), c.spec} }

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

	c.call("GET /alert-channels").Expect(200, `{"items":[]}`)
	c.call("PUT "+channel, "{", webhook(key)).Expect(404, "no channel")
	added := c.call("POST /alert-channels", `{"name":" day/night shift ",`, webhook(wrongKey)).
		Expect(201, `{"name":"day/night shift","target":"webhook to `+address+`","waiting":0}`)
	if got := added.Header.Get("Location"); got != apiRoot+channel {
		t.Errorf("the channel is at %s", got)
	}
	c.call("POST /alert-channels", `{"name":"day/night shift",`, webhook(key)).Expect(409, "already")
	c.call("POST "+channel+"/test").Expect(502, "answered 401").Lacks("path-token")

	c.call("POST /lorawan", "not a webhook").Expect(400)
	c.Site.Decode()
	c.Site.Check(app.ReviewAlerts(t.Context(), c.Site.Store, time.Now()))
	_ = dispatch.Deliver(t.Context(), c.Site.Store, time.Now(), dispatch.Alerts()) // its failure shows in the list
	c.call("GET /alert-channels").Expect(200, `"waiting":1,"failure":"the receiver answered 401`).Lacks("path-token", "whsec_")

	c.call("PUT "+channel, "{", webhook(key)).Expect(200, `"waiting":1`).Lacks("path-token", "whsec_")
	c.call("POST " + channel + "/test").Expect(204)
	c.Site.Check(dispatch.Deliver(t.Context(), c.Site.Store, time.Now(), dispatch.Alerts()))
	c.call("GET "+channel).Expect(200, `"waiting":0,"last_sent":`).Lacks("failure")

	c.call("DELETE " + channel).Expect(204)
	for _, request := range []string{"GET " + channel, "DELETE " + channel, "POST " + channel + "/test"} {
		c.call(request).Expect(404, "no channel")
	}
	c.Site.As(userdb.RoleAdmin).Get("/settings/audit?q=channel").Expect(200, "admin (API token)").Lacks("path-token", "whsec_")
}

func testAPIMailChannels(t *testing.T, writer apiClient) {
	c := writer.asAdmin()
	c.call("POST /alert-channels", `{"name":"on-call","email":{"server":"127.0.0.1:587","login":"amr","password":"mail-password",`,
		`"from":"amr@example.org","to":["a@example.org","b@example.org"]}}`).
		Expect(201, `"target":"e-mail to a@example.org, b@example.org through 127.0.0.1:587"`).Lacks("mail-password")
	stored, err := dispatch.FindChannel(t.Context(), c.Site.Store, "on-call")
	c.Site.Check(err)
	if e := stored.Settings.Email; e.Security != dispatch.StartTLS || e.Login != "amr" || e.Password != "mail-password" || e.From != "amr@example.org" {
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
			Expect(400, words, "24 to 64").Lacks(secret)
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
		c.call("POST /alert-channels", body).Expect(400, words).Lacks(sound)
	}
	c.call("GET /alert-channels").Expect(200, `{"items":[]}`)
}
