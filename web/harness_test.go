package web

import (
	"bytes"
	"html"
	"io"
	"log/slog"
	"maps"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/ingest"
	"amrftp/internal/simulate"
	"amrftp/internal/testkit/browsertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

func TestMain(m *testing.M) {
	defer browsertest.Close()
	storetest.Main(m)
}

// hostileText must stay text wherever it is shown. No reply may hold it unescaped.
const hostileText = `<img src=x onerror="alert(1)">`

// testSite is the real handler on a real store:
//
//	site := newTestSite(t)
//	site.as(data.RoleOperator).post("/things", "name", "A").follow().expect(200, "Added A")
//	tab := site.browse(data.RoleViewer)
//	tab.Visit("/things")
//	tab.Inspect("things")
type testSite struct {
	t      testing.TB
	store  *data.Store
	server *server
}

func newTestSite(t testing.TB) *testSite { return newTestSiteOn(t, storetest.Open(t)) }

func newTestSiteOn(t testing.TB, store *data.Store) *testSite {
	t.Helper()
	log := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelError}))
	s, err := newServer(Options{Store: store, Logger: log, FTPAddress: "ftp.example.org:2121", PassivePorts: "30000-30999"})
	site := &testSite{t, store, s}
	site.check(err)
	return site
}

func (s *testSite) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// decode works off the queue, as a server's background job would.
func (s *testSite) decode() {
	s.t.Helper()
	s.check(ingest.NewWorker(s.store, s.server.log).Finish(s.t.Context()))
}

// addFleet imports and decodes a simulated fleet's last days, with the troubles of simulate.Fleet.AddTrouble.
func (s *testSite) addFleet(gateways, metersEach, days int) (*simulate.Fleet, simulate.Trouble) {
	s.t.Helper()
	ctx, now := s.t.Context(), time.Now().UTC().Add(-time.Hour)
	options := simulate.DefaultOptions(now.AddDate(0, 0, -days))
	options.Gateways, options.MetersPerGateway = gateways, metersEach
	fleet, err := simulate.New(options)
	s.check(err)
	trouble := fleet.AddTrouble(now)
	s.check(s.store.SetDefaultIV(ctx, options.IV))
	var keys []data.MeterKey
	for _, meter := range fleet.Meters {
		if key, err := meters.NewKey(meter.Key); err == nil && !meter.KeyWithheld {
			keys = append(keys, data.MeterKey{Number: meters.ID(meter.ID), Key: key})
		}
	}
	_, err = s.store.AddMeterKeys(ctx, keys)
	s.check(err)
	var files []ingest.File
	for _, gateway := range fleet.Gateways {
		for at := options.Start; !at.After(now) && (gateway.SilentFrom.IsZero() || at.Before(gateway.SilentFrom)); at = at.AddDate(0, 0, 1) {
			uploads, err := gateway.Files(at)
			s.check(err)
			for _, file := range uploads {
				files = append(files, ingest.File{Name: file.Name, Content: file.Content})
			}
		}
	}
	_, err = ingest.Import(ctx, s.store, files, time.Time{})
	s.check(err)
	s.decode()
	return fleet, trouble
}

// noPassword is a sound hash that nothing matches.
const noPassword = "$argon2id$v=19$m=8,t=1,p=1$AAAAAAAAAAA$AAAAAAAAAAAAAAAAAAAAAA"

// session logs in the user who is named after a role, and who has no password.
func (s *testSite) session(role data.Role) string {
	s.t.Helper()
	user, err := s.store.User(s.t.Context(), string(role))
	if err != nil {
		user, err = s.store.AddUser(s.t.Context(), string(role), role, noPassword)
	}
	s.check(err)
	secret, err := s.store.StartSession(s.t.Context(), user, time.Now())
	s.check(err)
	return secret
}

// browse opens a Chromium tab, logged in unless the role is empty.
func (s *testSite) browse(role data.Role) *browsertest.Tab {
	s.t.Helper()
	listening := httptest.NewServer(s.server.mux)
	s.t.Cleanup(listening.Close)
	tab := browsertest.Open(s.t, listening.URL)
	if role != "" {
		tab.SetCookie(sessionCookie.name, s.session(role))
	}
	return tab
}

// testClient sends requests through the mux. It keeps cookies, and follows no redirect by itself.
type testClient struct {
	site    *testSite
	header  http.Header
	cookies map[string]string
}

func (s *testSite) anonymous() *testClient { return &testClient{s, http.Header{}, map[string]string{}} }

func (s *testSite) as(role data.Role) *testClient {
	s.t.Helper()
	c := s.anonymous()
	c.cookies[sessionCookie.name] = s.session(role)
	return c
}

// withToken makes a token that is named after its scope, in place of any earlier one.
func (s *testSite) withToken(scope data.Scope) *testClient {
	s.t.Helper()
	_ = s.store.RemoveToken(s.t.Context(), string(scope))
	secret, err := s.store.AddToken(s.t.Context(), string(scope), scope)
	s.check(err)
	c := s.anonymous()
	c.header.Set("Authorization", "Bearer "+secret)
	return c
}

func (c *testClient) get(path string) testReply {
	c.site.t.Helper()
	return c.send(http.MethodGet, path, "", nil)
}

// post sends a form, given as names and values in turn.
func (c *testClient) post(path string, pairs ...string) testReply {
	c.site.t.Helper()
	values := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		values.Add(pairs[i], pairs[i+1])
	}
	return c.send(http.MethodPost, path, "application/x-www-form-urlencoded", strings.NewReader(values.Encode()))
}

// postFiles is post with files in one field.
func (c *testClient) postFiles(path, field string, files []postedFile, pairs ...string) testReply {
	c.site.t.Helper()
	var body bytes.Buffer
	parts := multipart.NewWriter(&body)
	for i := 0; i < len(pairs); i += 2 {
		c.site.check(parts.WriteField(pairs[i], pairs[i+1]))
	}
	for _, file := range files {
		part, err := parts.CreateFormFile(field, file.name)
		c.site.check(err)
		_, err = part.Write(file.content)
		c.site.check(err)
	}
	c.site.check(parts.Close())
	return c.send(http.MethodPost, path, parts.FormDataContentType(), &body)
}

func (c *testClient) send(method, path, contentType string, body io.Reader) testReply {
	c.site.t.Helper()
	r := httptest.NewRequestWithContext(c.site.t.Context(), method, path, body)
	maps.Copy(r.Header, c.header)
	if contentType != "" {
		r.Header.Set("Content-Type", contentType)
	}
	for name, value := range c.cookies {
		r.AddCookie(&http.Cookie{Name: name, Value: value})
	}
	w := httptest.NewRecorder()
	c.site.server.mux.ServeHTTP(w, r)
	for _, line := range w.Header().Values("Set-Cookie") {
		set, err := http.ParseSetCookie(line)
		c.site.check(err)
		if c.cookies[set.Name] = set.Value; set.MaxAge < 0 {
			delete(c.cookies, set.Name)
		}
	}
	reply := testReply{c, method + " " + path, w.Code, w.Header(), w.Body.String()}
	if strings.HasPrefix(w.Header().Get("Content-Type"), "text/html") && strings.Contains(reply.body, hostileText) {
		c.site.t.Errorf("%s: text became markup", reply.request)
	}
	return reply
}

type testReply struct {
	client  *testClient
	request string
	status  int
	header  http.Header
	body    string
}

func (r testReply) holds(text string) bool {
	return strings.Contains(r.body, text) || strings.Contains(html.UnescapeString(r.body), text)
}

// excerpt is the part of the body that is worth printing.
func (r testReply) excerpt() string {
	_, content, isPage := strings.Cut(r.body, "<main")
	if !isPage {
		content = r.body
	}
	content = strings.Join(strings.Fields(content), " ")
	return content[:min(len(content), 5000)]
}

// expect checks the status, and that the body holds each text.
func (r testReply) expect(status int, texts ...string) testReply {
	t := r.client.site.t
	t.Helper()
	if r.status != status {
		t.Fatalf("%s: status %d, want %d\n%s", r.request, r.status, status, r.excerpt())
	}
	for _, text := range texts {
		if !r.holds(text) {
			t.Errorf("%s lacks %q:\n%s", r.request, text, r.excerpt())
		}
	}
	return r
}

// lacks checks that the body holds none of the texts.
func (r testReply) lacks(texts ...string) testReply {
	r.client.site.t.Helper()
	for _, text := range texts {
		if r.holds(text) {
			r.client.site.t.Errorf("%s holds %q:\n%s", r.request, text, r.excerpt())
		}
	}
	return r
}

// follow expects a redirect, and gets the page that it leads to.
func (r testReply) follow() testReply {
	r.client.site.t.Helper()
	target, _, _ := strings.Cut(r.expect(http.StatusSeeOther).header.Get("Location"), "#")
	return r.client.get(target)
}
