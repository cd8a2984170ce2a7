package web

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"amrftp/data"
)

// Options say what to serve.
type Options struct {
	Store *data.Store
	// Logger may be nil.
	Logger *slog.Logger
	// FTPAddress (host:port) and PassivePorts are shown to whoever connects a gateway.
	FTPAddress, PassivePorts string
	// TrustedProxies are the reverse proxies whose X-Forwarded-For names the client.
	TrustedProxies []netip.Prefix
}

type server struct {
	options     Options
	store       *data.Store
	log         *slog.Logger
	assets      assets
	templates   *templates
	mux         *http.ServeMux
	crossOrigin http.CrossOriginProtection

	meterChoices    meterChoiceCache
	upgradePatience time.Duration
}

// handler answers a request, or returns an error for fail to answer with.
type handler func(w http.ResponseWriter, r *http.Request) error

type route struct {
	pattern  string // as for http.ServeMux, with a method
	audience audience
	maxBody  int64 // in bytes
	handle   handler
}

// The usual caps on a request's body.
const (
	noBody    = 0
	smallBody = 64 << 10
	fileBody  = 32 << 20
)

// New returns the handler for the pages, the API and /healthz. It sets the deadlines for reading each body and writing
// each reply, so its http.Server needs a ReadHeaderTimeout and an IdleTimeout, and should have no others.
func New(options Options) (http.Handler, error) {
	s, err := newServer(options)
	if err != nil {
		return nil, fmt.Errorf("set up the pages: %w", err)
	}
	return s.mux, nil
}

func newServer(options Options) (s *server, err error) {
	if options.Store == nil {
		return nil, errors.New("no store was given")
	}
	s = &server{options: options, store: options.Store, log: cmp.Or(options.Logger, slog.New(slog.DiscardHandler)), mux: http.NewServeMux()}
	s.upgradePatience = upgradePatience
	if s.templates, err = embeddedTemplates(); err != nil {
		return nil, err
	}
	s.assets = s.templates.assets
	for _, route := range s.routes() {
		s.mux.Handle(route.pattern, s.guard(route))
	}
	s.mux.Handle("/", s.guard(route{"/", forViewers, smallBody, s.noRoute}))
	s.mux.Handle(apiPrefix, s.guard(route{apiPrefix, forAnyone, smallBody, s.noRoute}))
	return s, nil
}

func (s *server) routes() []route {
	return slices.Concat([]route{
		{"GET /healthz", forAnyone, noBody, s.health},
		{"GET /assets/{name}", forAnyone, noBody, s.assets.serve},

		{"GET /login", forAnyone, noBody, s.showLogin},
		{"POST /login", forAnyone, smallBody, s.logIn},
		{"POST /logout", forViewers, smallBody, s.logOut},
		{"GET /setup", forAnyone, noBody, s.showSetup},
		{"POST /setup", forAnyone, smallBody, s.setUp},
		{"GET /profile", forViewers, noBody, s.showProfile},
		{"POST /profile", forViewers, smallBody, s.changePassword},

		{"GET /meters", forViewers, noBody, s.listMeters},
		{"POST /meters", forOperators, smallBody, s.ignoreMeters},
		{"GET /meters/{id}", forViewers, noBody, s.showMeter},
		{"POST /meters/{id}", forOperators, smallBody, s.changeMeter},
		{"POST /meters/{id}/key", forOperators, smallBody, s.addMeterKey},
		{"GET /meters/{id}/frames", forViewers, noBody, s.listFrames},
		{"GET /meters/{id}/frames/{at}/{upload}/{record}", forViewers, noBody, s.showFrame},

		{"GET /upload", forOperators, noBody, s.showImport},
		{"POST /upload", forOperators, fileBody, s.importFiles},

		{"GET /settings", forViewers, noBody, s.showSettings},
		{"POST /settings/time-zone", forAdmins, smallBody, s.setTimeZone},
		{"POST /settings/default-iv", forAdmins, smallBody, s.setDefaultIV},
		{"POST /settings/retention", forAdmins, smallBody, s.setRetention},
		{"GET /settings/accounts", forOperators, noBody, s.listAccounts},
		{"POST /settings/accounts", forAdmins, smallBody, s.addAccount},
		{"GET /settings/accounts/{id}", forOperators, noBody, s.showAccount},
		{"POST /settings/accounts/{id}", forAdmins, smallBody, s.changeAccount},
		{"POST /settings/accounts/{id}/passwords", forAdmins, smallBody, s.addFTPPassword},
		{"GET /settings/accounts/{id}/passwords/{number}/revoke", forAdmins, noBody, s.reviewRevocation},
		{"POST /settings/accounts/{id}/passwords/{number}/revoke", forAdmins, smallBody, s.revokeFTPPassword},
		{"GET /settings/users", forAdmins, noBody, s.listUsers},
		{"POST /settings/users", forAdmins, smallBody, s.addUser},
		{"GET /settings/users/{name}", forAdmins, noBody, s.showUser},
		{"POST /settings/users/{name}/role", forAdmins, smallBody, s.setUserRole},
		{"POST /settings/users/{name}/password", forAdmins, smallBody, s.resetUserPassword},
		{"POST /settings/users/{name}/remove", forAdmins, smallBody, s.removeUser},
		{"GET /settings/tokens", forAdmins, noBody, s.listTokens},
		{"POST /settings/tokens", forAdmins, smallBody, s.addToken},
		{"POST /settings/tokens/{name}/remove", forAdmins, smallBody, s.removeToken},
		{"GET /settings/audit", forOperators, noBody, s.showAudit},
	}, s.alertRoutes(), s.gatewayRoutes(), s.billingRoutes(), s.apiRoutes())
}

// noRoute tells an unknown address from a known one that was asked with the wrong method.
func (s *server) noRoute(w http.ResponseWriter, r *http.Request) error {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if _, pattern := s.mux.Handler(&http.Request{Method: method, Host: r.Host, URL: r.URL}); pattern != r.Pattern {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		return errNoPage
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	return failWith(http.StatusMethodNotAllowed, "this address takes only %s", strings.Join(allowed, " and "))
}

func (s *server) health(w http.ResponseWriter, r *http.Request) error {
	if err := s.store.Health(r.Context()); err != nil {
		s.log.Warn("the health check failed", "error", err)
		http.Error(w, unavailableWords(err), http.StatusServiceUnavailable)
		return nil
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, err := io.WriteString(w, "ok\n")
	return err
}
