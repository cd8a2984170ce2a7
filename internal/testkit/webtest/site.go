// Package webtest drives the pages and the API through the real handler, for the tests of any package.
// Since it imports them, their own tests use it from an external test package.
package webtest

import (
	"log/slog"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/ingest"
	"amrftp/internal/settings"
	"amrftp/internal/simulate"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/browsertest"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/testenv"
	"amrftp/meters"
	"amrftp/web"
)

// HostileText must stay text wherever it is shown. No reply may hold it unescaped.
const HostileText = `<img src=x onerror="alert(1)">`

// Site is the real handler on a real store:
//
//	site := webtest.New(t)
//	site.As(data.RoleOperator).Post("/things", "name", "A").Follow().Expect(200, "Added A")
//	tab := site.Browse(data.RoleViewer)
//	tab.Visit("/things")
//	tab.Inspect("things")
type Site struct {
	T      testing.TB
	Store  *db.DB
	Server *guard.Server
	log    *slog.Logger
}

// New serves a new, empty store.
func New(t testing.TB) *Site { return NewOn(t, storetest.Open(t)) }

// NewOn serves a store that the test has opened.
func NewOn(t testing.TB, store *db.DB) *Site {
	t.Helper()
	log := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelError}))
	handler, err := web.New(web.Options{Store: (*data.Store)(store), Logger: log, FTPAddress: "ftp.example.org:2121", PassivePorts: "30000-30999"})
	if err != nil {
		t.Fatal(err)
	}
	return &Site{t, store, handler.(*guard.Server), log}
}

// Check ends the test on an error.
func (s *Site) Check(err error) {
	s.T.Helper()
	if err != nil {
		s.T.Fatal(err)
	}
}

// Decode works off the queue, as a server's background job would.
func (s *Site) Decode() {
	s.T.Helper()
	s.Check(ingest.NewWorker(s.Store, s.log).Finish(s.T.Context()))
}

// AddFleet imports and decodes a simulated fleet's last days, with the troubles of simulate.Fleet.AddTrouble.
func (s *Site) AddFleet(gateways, metersEach, days int) (*simulate.Fleet, simulate.Trouble) {
	testenv.Slow(s.T)
	s.T.Helper()
	ctx, now := s.T.Context(), time.Now().UTC().Add(-time.Hour)
	options := simulate.DefaultOptions(now.AddDate(0, 0, -days))
	options.Gateways, options.MetersPerGateway = gateways, metersEach
	fleet, err := simulate.New(options)
	s.Check(err)
	trouble := fleet.AddTrouble(now)
	s.Check(app.ChangeSettings(ctx, s.Store, settings.ChangeIV(options.IV)))
	var keys []keydb.MeterKey
	for _, meter := range fleet.Meters {
		if key, err := meters.NewKey(meter.Key); err == nil && !meter.KeyWithheld {
			keys = append(keys, keydb.MeterKey{Number: meters.ID(meter.ID), Key: key})
		}
	}
	_, err = app.AddMeterKeys(ctx, s.Store, keys)
	s.Check(err)
	var files []importtest.File
	for _, gateway := range fleet.Gateways {
		for at := options.Start; !at.After(now) && (gateway.SilentFrom.IsZero() || at.Before(gateway.SilentFrom)); at = at.AddDate(0, 0, 1) {
			uploads, err := gateway.Files(at)
			s.Check(err)
			for _, file := range uploads {
				files = append(files, importtest.File{Name: file.Name, Content: file.Content})
			}
		}
	}
	_, err = importtest.Store(ctx, s.Store, files, time.Time{})
	s.Check(err)
	s.Decode()
	return fleet, trouble
}

// noPassword is a sound hash that nothing matches.
const noPassword = "$argon2id$v=19$m=8,t=1,p=1$AAAAAAAAAAA$AAAAAAAAAAAAAAAAAAAAAA"

// Session logs in the user who is named after a role, and who has no password.
func (s *Site) Session(role userdb.Role) string {
	s.T.Helper()
	user, err := userdb.ByName(s.T.Context(), s.Store, string(role))
	if err != nil {
		user, err = app.AddUser(s.T.Context(), s.Store, string(role), &role, access.Hashed(noPassword))
	}
	s.Check(err)
	secret, err := app.StartSession(s.T.Context(), s.Store, user, time.Now())
	s.Check(err)
	return secret
}

// Browse opens a Chromium tab, logged in unless the role is empty.
func (s *Site) Browse(role userdb.Role) *browsertest.Tab {
	s.T.Helper()
	listening := httptest.NewServer(s.Server)
	s.T.Cleanup(listening.Close)
	tab := browsertest.Open(s.T, listening.URL)
	if role != "" {
		tab.SetCookie(guard.SessionCookie.Name, s.Session(role))
	}
	return tab
}

// Main is the TestMain of a package that uses a Site.
func Main(m *testing.M) {
	defer browsertest.Close()
	storetest.Main(m)
}

// Meters gives the means to store readings.
func (s *Site) Meters() metertest.Site { return metertest.Site{T: s.T, Store: s.Store} }

// AddRoute serves a handler of the test's own.
func (s *Site) AddRoute(pattern string, who guard.Audience, handle guard.Handler) guard.Route {
	added := who.Route(pattern, guard.SmallBody, handle)
	s.Server.Add(added)
	return added
}

// Example returns a request that a route's pattern matches.
func Example(pattern string) (method, path string) {
	method, path, _ = strings.Cut(pattern, " ")
	return method, regexp.MustCompile(`\{.*?\}`).ReplaceAllString(strings.TrimSuffix(path, "{$}"), "1")
}
