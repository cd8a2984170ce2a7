package web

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

	"amrftp/data"
)

// example returns a request that the route matches.
func (r route) example() (method, path string) {
	method, path, _ = strings.Cut(r.pattern, " ")
	return method, regexp.MustCompile(`\{.*?\}`).ReplaceAllString(strings.TrimSuffix(path, "{$}"), "1")
}

// The list itself is held against the policy, so that a route cannot be given away by a slip.
func TestRoutesHaveTheRightAudience(t *testing.T) {
	open := []string{"GET /healthz", "GET /assets/{name}", "GET /login", "POST /login", "GET /setup", "POST /setup"}
	ownLogin := []string{"POST /logout", "POST /profile"}
	for _, route := range newTestSite(t).server.routes() {
		method, path := route.example()
		isAPI, reads := strings.HasPrefix(path, apiPrefix) || path == "/metrics", method == http.MethodGet
		switch who := route.audience; {
		case who == audience{} || path == "":
			t.Errorf("%q needs a method, a path and an audience", route.pattern)
		case who.open && !slices.Contains(open, route.pattern):
			t.Errorf("%s is open to anyone", route.pattern)
		case isAPI != (who.scope != ""):
			t.Errorf("%s: tokens are for the API, and only they", route.pattern)
		case (strings.HasPrefix(path, apiRoot+"/alert-channels") || path == apiRoot+"/settings") != (who == forAdminTokens):
			t.Errorf("%s: alert channels and settings take an admin token, and only they", route.pattern)
		case !reads && (who == forViewers || who == forReadTokens) && !slices.Contains(ownLogin, route.pattern):
			t.Errorf("%s lets a reader send more than GET", route.pattern)
		case reads && route.maxBody != noBody:
			t.Errorf("%s takes a body", route.pattern)
		}
	}
}

func TestEveryRouteRefusesWhomItMust(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	forged := site.anonymous()
	forged.cookies[sessionCookie.name] = "guessed"
	forged.header.Set("Authorization", "Bearer amrftp_guessed")
	callers := []struct {
		name     string
		client   *testClient
		admitted []audience
	}{
		{"a stranger", site.anonymous(), nil},
		{"a guesser", forged, nil},
		{"a viewer", site.as(data.RoleViewer), []audience{forViewers}},
		{"an operator", site.as(data.RoleOperator), []audience{forViewers, forOperators}},
		{"an admin", site.as(data.RoleAdmin), []audience{forViewers, forOperators, forAdmins}},
		{"a read token", site.withToken(data.ScopeRead), []audience{forReadTokens}},
		{"a write token", site.withToken(data.ScopeWrite), []audience{forReadTokens, forWriteTokens, forLoRaWANTokens}},
		{"an admin token", site.withToken(data.ScopeAdmin), []audience{forReadTokens, forWriteTokens, forAdminTokens, forLoRaWANTokens}},
		{"a LoRaWAN token", site.withToken(data.ScopeLoRaWAN), []audience{forLoRaWANTokens}},
	}
	routes := site.server.routes()
	for i, who := range []audience{forReadTokens, forWriteTokens, forLoRaWANTokens} {
		routes = append(routes, site.addRoute(fmt.Sprint("POST /api/test/", i), who, func(http.ResponseWriter, *http.Request) error { return nil }))
	}
	for _, route := range routes {
		method, path := route.example()
		for _, caller := range callers {
			admitted := route.audience.open || slices.Contains(caller.admitted, route.audience)
			if admitted && path == "/logout" {
				continue
			}
			reply := caller.client.send(method, path, "", nil)
			if !strings.Contains(reply.header.Get("Content-Security-Policy"), "default-src 'none'") || reply.header.Get("X-Content-Type-Options") != "nosniff" {
				t.Errorf("%s lacks its security headers", route.pattern)
			}
			known := len(caller.admitted) > 0 && (caller.admitted[0].scope == "") == (route.audience.scope == "")
			toLogin := reply.status == http.StatusSeeOther && strings.HasPrefix(reply.header.Get("Location"), "/login")
			var right bool
			switch {
			case admitted:
				right = reply.status < 500 && reply.status != 401 && reply.status != 403 && (route.audience.open || !toLogin)
			case known:
				right = reply.status == http.StatusForbidden
			case route.audience.scope != "":
				right = reply.status == http.StatusUnauthorized && reply.header.Get("WWW-Authenticate") != ""
			default:
				right = toLogin
			}
			if !right || !admitted && route.audience.scope != "" && !strings.HasPrefix(reply.body, `{"error":"`) {
				t.Errorf("%s answers %s with %d: %s", route.pattern, caller.name, reply.status, reply.excerpt())
			}
		}
	}
}

func TestEveryRouteRefusesOtherSitesAndLargeBodies(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	admin, token := site.as(data.RoleAdmin), site.withToken(data.ScopeAdmin)
	filler := strings.Repeat("a", fileBody+1)
	for _, route := range site.server.routes() {
		method, path := route.example()
		client := admin
		if route.audience.scope != "" {
			client = token
		}
		if route.maxBody >= int64(len(filler)) {
			filler = strings.Repeat("a", int(route.maxBody)+1)
		}
		client.send(method, path, "text/plain", strings.NewReader(filler[:route.maxBody+1])).expect(http.StatusRequestEntityTooLarge)
		if method == http.MethodGet || client == token {
			continue
		}
		for _, header := range [][2]string{{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "http://other.example"}} {
			admin.header.Set(header[0], header[1])
			admin.send(method, path, "", nil).expect(http.StatusForbidden, "another site")
			admin.header.Del(header[0])
		}
	}
	unknownLength := io.MultiReader(strings.NewReader("zone=" + filler[:smallBody]))
	admin.send(http.MethodPost, "/settings/time-zone", "application/x-www-form-urlencoded", unknownLength).expect(413, "64 KiB")
}

func (s *testSite) addRoute(pattern string, who audience, handle handler) route {
	added := route{pattern, who, smallBody, handle}
	s.server.mux.Handle(pattern, s.server.guard(added))
	return added
}

func TestErrorsBecomePagesOrJSON(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	var failure error
	fail := func(w http.ResponseWriter, _ *http.Request) error {
		offerDownload(w, "a.csv", "text/csv")
		if failure == nil {
			panic("db.internal")
		}
		return failure
	}
	site.addRoute("GET /failing", forViewers, fail)
	site.addRoute("GET /api/failing", forReadTokens, fail)
	viewer, token := site.as(data.RoleViewer), site.withToken(data.ScopeRead)
	for _, c := range []struct {
		err    error
		status int
		words  string
	}{
		{fmt.Errorf("meter %s: %w", hostileText, data.ErrNotFound), 404, "not found"},
		{fmt.Errorf("%w date", data.ErrInvalid), 400, "nvalid date"},
		{fmt.Errorf("it %w", data.ErrExists), 409, "already exists"},
		{fmt.Errorf("%w: database or disk is full", data.ErrUnavailable), 503, "disk is full"},
		{fmt.Errorf("%w: database is locked", data.ErrUnavailable), 503, "is locked"},
		{fmt.Errorf("%w: failed to connect to db.internal", data.ErrUnavailable), 503, "cannot be reached"},
		{errors.New("no such column in db.internal"), 500, "log has the cause"},
		{nil, 500, "log has the cause"},
	} {
		failure = c.err
		page := viewer.get("/failing").expect(c.status, c.words, "<h1>").lacks("db.internal")
		token.get("/api/failing").expect(c.status, c.words, `{"error":"`).lacks("db.internal")
		if page.header.Get("Content-Disposition") != "" {
			t.Errorf("the page for %v would be saved as a file", c.err)
		}
	}
	viewer.get("/nowhere").expect(404, "nothing at this address")
	token.get("/api/v1/nowhere").expect(404, `{"error":`)
	if allowed := viewer.get("/logout").expect(405).header.Get("Allow"); allowed != "POST" {
		t.Errorf("Allow: %s", allowed)
	}
}

func TestADownloadThatFailsIsNotTakenForWhole(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	site.addRoute("GET /half", forAnyone, func(w http.ResponseWriter, _ *http.Request) error {
		offerDownload(w, "a\"\r\nSet-Cookie: é.csv", "text/csv")
		_, _ = io.WriteString(w, strings.Repeat("1,2\n", 10_000))
		return data.ErrUnavailable
	})
	listening := httptest.NewServer(site.server.mux)
	defer listening.Close()
	reply, err := http.Get(listening.URL + "/half")
	site.check(err)
	defer reply.Body.Close()
	if _, err := io.ReadAll(reply.Body); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("reading it gave %v", err)
	}
	if got, want := reply.Header.Get("Content-Disposition"), "attachment; filename*=utf-8''a%22%0D%0ASet-Cookie%3A%20%C3%A9.csv"; got != want {
		t.Errorf("Content-Disposition is %s, want %s", got, want)
	}
}

func TestAssetsAreKeptByTheirHash(t *testing.T) {
	client := newTestSite(t).anonymous()
	links := regexp.MustCompile(`/assets/[0-9a-f]{12}-[a-z.]+`).FindAllString(client.get("/login").body, -1)
	if len(links) < 3 {
		t.Fatalf("the page links to %v", links)
	}
	for _, link := range links {
		if caching := client.get(link).expect(200).header.Get("Cache-Control"); !strings.Contains(caching, "immutable") {
			t.Errorf("%s has Cache-Control: %s", link, caching)
		}
	}
	client.get("/assets/000000000000-app.css").expect(404)
}

func TestClientAddress(t *testing.T) {
	s := server{options: Options{TrustedProxies: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}}}
	for _, c := range []struct{ peer, forwarded, want string }{
		{"192.0.2.1:5", "198.51.100.7", "192.0.2.1"},
		{"10.0.0.1:5", "", "10.0.0.1"},
		{"10.0.0.1:5", "198.51.100.7", "198.51.100.7"},
		{"[::ffff:10.0.0.1]:5", "203.0.113.9, 198.51.100.7:4711, 10.0.0.2", "198.51.100.7"},
		{"10.0.0.1:5", "198.51.100.7, unknown", "10.0.0.1"},
	} {
		r := &http.Request{RemoteAddr: c.peer, Header: http.Header{"X-Forwarded-For": {c.forwarded}}}
		if got := s.clientAddress(r).String(); got != c.want {
			t.Errorf("from %s for %q: %s, want %s", c.peer, c.forwarded, got, c.want)
		}
	}
}
