package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"runtime/debug"
	"strings"
	"time"

	"amrftp/data"
)

const (
	apiPrefix = "/api/"

	contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

	// A client gets clientPatience to take each part of a reply, and as long again to send a body at slowestUpload.
	clientPatience = time.Minute
	slowestUpload  = 16 << 10 // bytes a second
)

// audience says who may use a route. The zero audience is no one.
type audience struct {
	open  bool
	role  data.Role  // a user with at least this role
	scope data.Scope // or else a bearer token with this scope
}

var (
	forAnyone        = audience{open: true}
	forViewers       = audience{role: data.RoleViewer}
	forOperators     = audience{role: data.RoleOperator}
	forAdmins        = audience{role: data.RoleAdmin}
	forReadTokens    = audience{scope: data.ScopeRead}
	forWriteTokens   = audience{scope: data.ScopeWrite}
	forAdminTokens   = audience{scope: data.ScopeAdmin}
	forLoRaWANTokens = audience{scope: data.ScopeLoRaWAN}
)

// visit is what is known of a request beyond its own fields.
type visit struct {
	user data.User // zero on open routes and for tokens
	zone *time.Location
	json bool // errors are answered in JSON
}

type visitKey struct{}

func visitOf(r *http.Request) *visit { return r.Context().Value(visitKey{}).(*visit) }

// userOf returns who is logged in.
func userOf(r *http.Request) data.User { return visitOf(r).user }

// zoneOf returns the site's time zone. On an open route that is UTC.
func zoneOf(r *http.Request) *time.Location { return visitOf(r).zone }

// guard puts around a route all that every route needs.
func (s *server) guard(route route) http.Handler {
	return http.HandlerFunc(func(plain http.ResponseWriter, r *http.Request) {
		w := &pacedWriter{ResponseWriter: plain, control: http.NewResponseController(plain)}
		defer w.allow(clientPatience) // for what is still buffered
		setSecurityHeaders(w.Header(), r)
		if r.ContentLength != 0 {
			_ = w.control.SetReadDeadline(time.Now().Add(clientPatience + time.Duration(route.maxBody/slowestUpload)*time.Second))
		}
		isAPI := route.audience.scope != "" || strings.HasPrefix(r.URL.Path, apiPrefix)
		r = r.WithContext(context.WithValue(r.Context(), visitKey{}, &visit{zone: time.UTC, json: isAPI}))
		r.Body = http.MaxBytesReader(plain, r.Body, route.maxBody)

		err := s.answer(w, r, route)
		if err == nil {
			return
		}
		if w.started {
			// Breaking the connection is the only way left to say that a download is not whole.
			s.logFailure(r, err)
			panic(http.ErrAbortHandler)
		}
		s.fail(w, r, err)
	})
}

func (s *server) answer(w http.ResponseWriter, r *http.Request, route route) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	// A browser never adds a bearer token by itself, so those routes cannot be forged.
	if route.audience.scope == "" && s.crossOrigin.Check(r) != nil {
		return failWith(http.StatusForbidden, "this request came from another site, so nothing was changed")
	}
	if !route.audience.open {
		admit := s.admitUser
		if route.audience.scope != "" {
			admit = s.admitToken
		}
		actor, err := admit(w, r, route.audience)
		if err != nil {
			return err
		}
		zone, err := s.store.TimeZone(r.Context())
		if err != nil {
			return err
		}
		visitOf(r).zone = zone
		r = r.WithContext(data.WithActor(r.Context(), actor))
	}
	if r.ContentLength > route.maxBody {
		return &http.MaxBytesError{Limit: route.maxBody}
	}
	// Parsed here, because FormValue would take a form that is cut short for an empty one.
	if !visitOf(r).json {
		if err := r.ParseForm(); err != nil {
			return badBody(err)
		}
	}
	return route.handle(w, r)
}

var errLoginNeeded = errors.New("login needed")

func (s *server) admitUser(_ http.ResponseWriter, r *http.Request, wanted audience) (actor string, err error) {
	secret := sessionCookie.read(r)
	if secret == "" {
		return "", errLoginNeeded
	}
	user, err := s.store.UseSession(r.Context(), secret, time.Now())
	if errors.Is(err, data.ErrNotFound) {
		return "", errLoginNeeded
	}
	if err != nil {
		return "", err
	}
	visitOf(r).user = user
	if !user.Role.Includes(wanted.role) {
		return "", failWith(http.StatusForbidden, "this takes the role %s, and yours is %s. An admin can change it", wanted.role, user.Role)
	}
	return user.Name, nil
}

func (s *server) admitToken(w http.ResponseWriter, r *http.Request, wanted audience) (actor string, err error) {
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		if wanted == forLoRaWANTokens && r.URL.Query().Has("Token") {
			return s.admitSignature(w, r)
		}
		w.Header().Set("WWW-Authenticate", "Bearer")
		return "", failWith(http.StatusUnauthorized, `send an API token in the header "Authorization: Bearer TOKEN"`)
	}
	token, err := s.store.UseToken(r.Context(), strings.TrimSpace(secret), time.Now())
	if errors.Is(err, data.ErrNotFound) {
		w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
		return "", failWith(http.StatusUnauthorized, "this API token is unknown or was revoked")
	}
	if err != nil {
		return "", err
	}
	if !token.Scope.Includes(wanted.scope) {
		return "", failWith(http.StatusForbidden, "this takes a token with the scope %s, and this one has %s", wanted.scope, token.Scope)
	}
	return token.Name + " (API token)", nil
}

// sendToLogin leads back afterwards: to the page that was asked for, or to the one whose form was sent.
func sendToLogin(w http.ResponseWriter, r *http.Request) {
	back := r.URL
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		var err error
		if back, err = url.Parse(r.Referer()); err != nil {
			back = &url.URL{}
		}
	}
	target := "/login"
	if next := localPath(back.RequestURI()); next != "/" {
		target += "?next=" + url.QueryEscape(next)
	}
	http.Redirect(w, r, target, http.StatusSeeOther)
}

// localPath returns target if it leads to this site, and else the front page.
func localPath(target string) string {
	// Browsers read a backslash as a slash, and Parse refuses the control characters that they skip.
	if _, err := url.Parse(target); err != nil || !strings.HasPrefix(target, "/") || strings.HasPrefix(target, "//") || strings.Contains(target, `\`) {
		return "/"
	}
	return target
}

func setSecurityHeaders(h http.Header, r *http.Request) {
	h.Set("Content-Security-Policy", contentSecurityPolicy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("X-Frame-Options", "DENY")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
	if overTLS(r) {
		h.Set("Strict-Transport-Security", "max-age=15552000")
	}
}

// pacedWriter limits how long each write may take, and not the whole reply.
type pacedWriter struct {
	http.ResponseWriter
	control *http.ResponseController
	started bool
}

func (w *pacedWriter) allow(patience time.Duration) {
	_ = w.control.SetWriteDeadline(time.Now().Add(patience))
}

func (w *pacedWriter) WriteHeader(status int) {
	w.started = true
	w.ResponseWriter.WriteHeader(status)
}

func (w *pacedWriter) Write(p []byte) (int, error) {
	w.started = true
	w.allow(clientPatience)
	// Under HTTP/2 a deadline also strikes between writes, while the handler is at work.
	defer func() { _ = w.control.SetWriteDeadline(time.Time{}) }()
	return w.ResponseWriter.Write(p)
}

// Unwrap is for http.ResponseController.
func (w *pacedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
