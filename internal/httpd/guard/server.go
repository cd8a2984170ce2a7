// Package guard puts around every route what all of them need: the login or token, cross-site protection,
// headers, caps and deadlines. It also turns a handler's error into a status and words that are safe to show.
package guard

import (
	"io"
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/settingdb"
)

// Server is the routes that were added to it, each behind the checks that its audience and its cap ask for.
// It is set up before the first request, and not changed afterwards.
type Server struct {
	// ErrorPage shows a failure to a browser. It must be set.
	ErrorPage func(w http.ResponseWriter, r *http.Request, status int, words string) error
	// UpgradePatience is how long OnceCorrected lets a request wait.
	UpgradePatience time.Duration

	store          *db.DB
	log            *slog.Logger
	trustedProxies []netip.Prefix
	crossOrigin    http.CrossOriginProtection
	mux            *http.ServeMux
	routes         []Route
}

// Handler answers a request, or returns an error for the server to answer with.
type Handler func(w http.ResponseWriter, r *http.Request) error

// Route is an address, who may use it, and what answers it.
type Route struct {
	Pattern  string // as for http.ServeMux, with a method
	Audience Audience
	MaxBody  int64 // in bytes
	handle   Handler
	// checkBasic is set if the audience has a realm.
	checkBasic func(r *http.Request, name, password string) error
	loginDelay time.Duration
}

// Route makes a route for the audience.
func (a Audience) Route(pattern string, maxBody int64, handle Handler) Route {
	return Route{Pattern: pattern, Audience: a, MaxBody: maxBody, handle: handle}
}

// The usual caps on a request's body.
const (
	NoBody    = 0
	SmallBody = 64 << 10
	FileBody  = 32 << 20
)

// NewServer returns a server that answers /healthz alone. It believes the X-Forwarded-For of the trusted proxies.
func NewServer(store *db.DB, log *slog.Logger, trustedProxies []netip.Prefix) *Server {
	s := &Server{mux: http.NewServeMux(), UpgradePatience: upgradePatience, store: store, log: log, trustedProxies: trustedProxies}
	s.mux.Handle("/", s.guard(ForViewers.Route("/", SmallBody, s.noRoute)))
	s.mux.Handle(apiPrefix, s.guard(ForAnyone.Route(apiPrefix, SmallBody, s.noRoute)))
	s.Add(ForAnyone.Route("GET /healthz", NoBody, s.health))
	return s
}

// Add serves more routes.
func (s *Server) Add(routes ...Route) {
	for _, route := range routes {
		s.mux.Handle(route.Pattern, s.guard(route))
	}
	s.routes = append(s.routes, routes...)
}

// Log returns the server's logger.
func (s *Server) Log() *slog.Logger { return s.log }

// Routes returns those that were added.
func (s *Server) Routes() []Route { return slices.Clone(s.routes) }

// PatternOf returns the pattern of the route that would answer a request.
func (s *Server) PatternOf(r *http.Request) string {
	_, pattern := s.mux.Handler(r)
	return pattern
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.mux.ServeHTTP(w, r) }

// noRoute tells an unknown address from a known one that was asked with the wrong method.
func (s *Server) noRoute(w http.ResponseWriter, r *http.Request) error {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if s.PatternOf(&http.Request{Method: method, Host: r.Host, URL: r.URL}) != r.Pattern {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		return ErrNoPage
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	return FailWith(http.StatusMethodNotAllowed, "this address takes only %s", strings.Join(allowed, " and "))
}

func (s *Server) health(w http.ResponseWriter, r *http.Request) error {
	if err := settingdb.Health(r.Context(), s.store); err != nil {
		s.log.Warn("the health check failed", "error", err)
		http.Error(w, outageMessages[db.OutageOf(err)].String(), http.StatusServiceUnavailable)
		return nil
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, err := io.WriteString(w, "ok\n")
	return err
}
