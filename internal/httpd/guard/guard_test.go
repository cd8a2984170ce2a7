package guard_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"

	"amrftp/internal/db"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/refusal"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

const apiRoot = "/api/v1"

// The list itself is held against the policy, so that a route cannot be given away by a slip.
func TestRoutesHaveTheRightAudience(t *testing.T) {
	open := []string{"GET /healthz", "GET /assets/{name}", "GET /login", "POST /login", "GET /setup", "POST /setup"}
	forAdmins, sendsOut := []string{"/settings", "/replay", "/periods/reopen"}, regexp.MustCompile(`^/api/v1/(alert-channels|deliveries|mqtt)`)
	ownLogin := []string{"POST /logout", "POST /profile"}
	for _, route := range webtest.New(t).Server.Routes() {
		method, path := webtest.Example(route.Pattern)
		isAPI, reads := strings.HasPrefix(path, "/api/") || path == "/metrics", method == http.MethodGet
		accounts := strings.HasPrefix(path, apiRoot+"/accounts")
		switch who := route.Audience; {
		case who == guard.Audience{} || path == "":
			t.Errorf("%q needs a method, a path and an audience", route.Pattern)
		case who.Open && !slices.Contains(open, route.Pattern):
			t.Errorf("%s is open to anyone", route.Pattern)
		case isAPI != (who.Scope != "" || who.Realm != ""):
			t.Errorf("%s: tokens and Basic logins are for the API, and only they", route.Pattern)
		case (isAPI && slices.Contains(forAdmins, strings.TrimPrefix(path, apiRoot)) || sendsOut.MatchString(path) || accounts && !reads) != (who == guard.ForAdminTokens):
			t.Errorf("%s: what sends to other systems, settings, replay, reopening and changes to accounts take an admin token, and only they", route.Pattern)
		case (accounts || path == apiRoot+"/audit") && who == guard.ForReadTokens:
			t.Errorf("%s shows a read token what a viewer may not see", route.Pattern)
		case !reads && (who == guard.ForViewers || who == guard.ForReadTokens) && !slices.Contains(ownLogin, route.Pattern):
			t.Errorf("%s lets a reader send more than GET", route.Pattern)
		case reads && route.MaxBody != guard.NoBody:
			t.Errorf("%s takes a body", route.Pattern)
		}
	}
}

func TestEveryRouteRefusesWhomItMust(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	forged := site.Anonymous()
	forged.Cookies[guard.SessionCookie.Name] = "guessed"
	forged.Header.Set("Authorization", "Bearer amrftp_guessed")
	callers := []struct {
		name     string
		client   *webtest.Client
		admitted []guard.Audience
	}{
		{"a stranger", site.Anonymous(), nil},
		{"a guesser", forged, nil},
		{"a viewer", site.As(userdb.RoleViewer), []guard.Audience{guard.ForViewers}},
		{"an operator", site.As(userdb.RoleOperator), []guard.Audience{guard.ForViewers, guard.ForOperators}},
		{"an admin", site.As(userdb.RoleAdmin), []guard.Audience{guard.ForViewers, guard.ForOperators, guard.ForAdmins}},
		{"a read token", site.WithToken(userdb.ScopeRead), []guard.Audience{guard.ForReadTokens}},
		{"a write token", site.WithToken(userdb.ScopeWrite), []guard.Audience{guard.ForReadTokens, guard.ForWriteTokens, guard.ForLoRaWANTokens}},
		{"an admin token", site.WithToken(userdb.ScopeAdmin), []guard.Audience{guard.ForReadTokens, guard.ForWriteTokens, guard.ForAdminTokens, guard.ForLoRaWANTokens}},
		{"a LoRaWAN token", site.WithToken(userdb.ScopeLoRaWAN), []guard.Audience{guard.ForLoRaWANTokens}},
	}
	routes := site.Server.Routes()
	for i, who := range []guard.Audience{guard.ForReadTokens, guard.ForWriteTokens, guard.ForLoRaWANTokens} {
		routes = append(routes, site.AddRoute(fmt.Sprint("POST /api/test/", i), who, func(http.ResponseWriter, *http.Request) error { return nil }))
	}
	for _, route := range routes {
		method, path := webtest.Example(route.Pattern)
		for _, caller := range callers {
			admitted := route.Audience.Open || slices.Contains(caller.admitted, route.Audience)
			if admitted && path == "/logout" {
				continue
			}
			reply := caller.client.Send(method, path, "", nil)
			if !strings.Contains(reply.Header.Get("Content-Security-Policy"), "default-src 'none'") || reply.Header.Get("X-Content-Type-Options") != "nosniff" {
				t.Errorf("%s lacks its security headers", route.Pattern)
			}
			known := len(caller.admitted) > 0 && (caller.admitted[0].Scope == "") == (route.Audience.Scope == "")
			toLogin := reply.Status == http.StatusSeeOther && strings.HasPrefix(reply.Header.Get("Location"), "/login")
			var right bool
			switch {
			case admitted:
				right = reply.Status < 500 && reply.Status != 401 && reply.Status != 403 && (route.Audience.Open || !toLogin)
			case route.Audience.Realm != "":
				right = reply.Status == http.StatusUnauthorized && strings.HasPrefix(reply.Header.Get("WWW-Authenticate"), "Basic ")
			case known:
				right = reply.Status == http.StatusForbidden
			case route.Audience.Scope != "":
				right = reply.Status == http.StatusUnauthorized && reply.Header.Get("WWW-Authenticate") != ""
			default:
				right = toLogin
			}
			if !right || !admitted && route.Audience.Scope != "" && !strings.HasPrefix(reply.Body, `{"error":"`) {
				t.Errorf("%s answers %s with %d: %s", route.Pattern, caller.name, reply.Status, reply.Excerpt())
			}
		}
	}
}

func TestEveryRouteRefusesOtherSitesAndLargeBodies(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	admin, token := site.As(userdb.RoleAdmin), site.WithToken(userdb.ScopeAdmin)
	filler := strings.Repeat("a", guard.FileBody+1)
	for _, route := range site.Server.Routes() {
		method, path := webtest.Example(route.Pattern)
		if route.Audience.Realm != "" { // whose logins are made in the tests of their own packages
			continue
		}
		client := admin
		if route.Audience.Scope != "" {
			client = token
		}
		if route.MaxBody >= int64(len(filler)) {
			filler = strings.Repeat("a", int(route.MaxBody)+1)
		}
		client.Send(method, path, "text/plain", strings.NewReader(filler[:route.MaxBody+1])).Expect(http.StatusRequestEntityTooLarge)
		if method == http.MethodGet || client == token {
			continue
		}
		for _, header := range [][2]string{{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "http://other.example"}} {
			admin.Header.Set(header[0], header[1])
			admin.Send(method, path, "", nil).Expect(http.StatusForbidden, "another site")
			admin.Header.Del(header[0])
		}
	}
	unknownLength := io.MultiReader(strings.NewReader("zone=" + filler[:guard.SmallBody]))
	admin.Send(http.MethodPost, "/settings/time-zone", "application/x-www-form-urlencoded", unknownLength).Expect(413, "64 KiB")
}

func TestErrorsBecomePagesOrJSON(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	var failure error
	fail := func(w http.ResponseWriter, _ *http.Request) error {
		download.Offer(w, "a.csv", "text/csv")
		if failure == nil {
			panic("db.internal")
		}
		return failure
	}
	site.AddRoute("GET /failing", guard.ForViewers, fail)
	site.AddRoute("GET /api/failing", guard.ForReadTokens, fail)
	viewer, token := site.As(userdb.RoleViewer), site.WithToken(userdb.ScopeRead)
	for _, c := range []struct {
		err    error
		status int
		words  string
	}{
		{fmt.Errorf("meter %s: %w", webtest.HostileText, refusal.ErrNotFound), 404, "not found"},
		{fmt.Errorf("%w date", refusal.ErrInvalid), 400, "nvalid date"},
		{fmt.Errorf("it was %w", refusal.ErrConflict), 409, "changed meanwhile"},
		{fmt.Errorf("it %w", refusal.ErrExists), 409, "already exists"},
		{fmt.Errorf("%w: failed to connect to db.internal", db.ErrUnavailable), 503, "cannot be reached"},
		{errors.New("no such column in db.internal"), 500, "log has the cause"},
		{nil, 500, "log has the cause"},
	} {
		failure = c.err
		page := viewer.Get("/failing").Expect(c.status, c.words, "<h1>").Lacks("db.internal")
		token.Get("/api/failing").Expect(c.status, c.words, `{"error":"`).Lacks("db.internal")
		if page.Header.Get("Content-Disposition") != "" {
			t.Errorf("the page for %v would be saved as a file", c.err)
		}
	}
	viewer.Get("/nowhere").Expect(404, "nothing at this address")
	token.Get("/api/v1/nowhere").Expect(404, `{"error":`)
	if allowed := viewer.Get("/logout").Expect(405).Header.Get("Allow"); allowed != "POST" {
		t.Errorf("Allow: %s", allowed)
	}
}

func TestADownloadThatFailsIsNotTakenForWhole(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	site.AddRoute("GET /half", guard.ForAnyone, func(w http.ResponseWriter, _ *http.Request) error {
		download.Offer(w, "a\"\r\nSet-Cookie: é.csv", "text/csv")
		_, _ = io.WriteString(w, strings.Repeat("1,2\n", 10_000))
		return db.ErrUnavailable
	})
	listening := httptest.NewServer(site.Server)
	defer listening.Close()
	reply, err := http.Get(listening.URL + "/half")
	site.Check(err)
	defer reply.Body.Close()
	if _, err := io.ReadAll(reply.Body); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("reading it gave %v", err)
	}
	if got, want := reply.Header.Get("Content-Disposition"), "attachment; filename*=utf-8''a%22%0D%0ASet-Cookie%3A%20%C3%A9.csv"; got != want {
		t.Errorf("Content-Disposition is %s, want %s", got, want)
	}
}

func TestClientAddress(t *testing.T) {
	s := guard.NewServer(nil, nil, []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")})
	for _, c := range []struct{ peer, forwarded, want string }{
		{"192.0.2.1:5", "198.51.100.7", "192.0.2.1"},
		{"10.0.0.1:5", "", "10.0.0.1"},
		{"10.0.0.1:5", "198.51.100.7", "198.51.100.7"},
		{"[::ffff:10.0.0.1]:5", "203.0.113.9, 198.51.100.7:4711, 10.0.0.2", "198.51.100.7"},
		{"10.0.0.1:5", "198.51.100.7, unknown", "10.0.0.1"},
	} {
		r := &http.Request{RemoteAddr: c.peer, Header: http.Header{"X-Forwarded-For": {c.forwarded}}}
		if got := s.ClientAddress(r).String(); got != c.want {
			t.Errorf("from %s for %q: %s, want %s", c.peer, c.forwarded, got, c.want)
		}
	}
}

func TestMain(m *testing.M) { webtest.Main(m) }
