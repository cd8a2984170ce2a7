package guard

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"runtime/debug"
	"strings"
	"time"

	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/userdb"
)

const (
	apiPrefix = "/api/"

	contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

	// A client gets clientPatience to take each part of a reply, and as long again to send a body at slowestUpload.
	clientPatience = time.Minute
	slowestUpload  = 16 << 10 // bytes a second
)

// Audience says who may use a route. The zero audience is no one.
type Audience struct {
	Open  bool
	Role  userdb.Role  // a user with at least this role
	Scope userdb.Scope // or else a bearer token with this scope
	Realm string       // or else a Basic login of this kind
}

// The audiences of the pages, and of the API.
var (
	ForAnyone        = Audience{Open: true}
	ForViewers       = Audience{Role: userdb.RoleViewer}
	ForOperators     = Audience{Role: userdb.RoleOperator}
	ForAdmins        = Audience{Role: userdb.RoleAdmin}
	ForReadTokens    = Audience{Scope: userdb.ScopeRead}
	ForWriteTokens   = Audience{Scope: userdb.ScopeWrite}
	ForAdminTokens   = Audience{Scope: userdb.ScopeAdmin}
	ForLoRaWANTokens = Audience{Scope: userdb.ScopeLoRaWAN}
)

// visit is what is known of a request beyond its own fields.
type visit struct {
	user   userdb.User // zero on open routes and for tokens
	caller any         // what a Basic login's check gave
	zone   *time.Location
	json   bool // errors are answered in JSON
}

type visitKey struct{}

func visitOf(r *http.Request) *visit { return r.Context().Value(visitKey{}).(*visit) }

// UserOf returns who is logged in.
func UserOf(r *http.Request) userdb.User { return visitOf(r).user }

// ZoneOf returns the site's time zone. On an open route that is UTC.
func ZoneOf(r *http.Request) *time.Location { return visitOf(r).zone }

// guard puts around a route all that every route needs.
func (s *Server) guard(route Route) http.Handler {
	return http.HandlerFunc(func(plain http.ResponseWriter, r *http.Request) {
		w := &pacedWriter{ResponseWriter: plain, control: http.NewResponseController(plain)}
		defer w.allow(clientPatience) // for what is still buffered
		setSecurityHeaders(w.Header(), r)
		if r.ContentLength != 0 {
			_ = w.control.SetReadDeadline(time.Now().Add(clientPatience + time.Duration(route.MaxBody/slowestUpload)*time.Second))
		}
		isAPI := route.Audience.Scope != "" || strings.HasPrefix(r.URL.Path, apiPrefix)
		r = r.WithContext(context.WithValue(r.Context(), visitKey{}, &visit{zone: time.UTC, json: isAPI}))
		r.Body = http.MaxBytesReader(plain, r.Body, route.MaxBody)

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

func (s *Server) answer(w http.ResponseWriter, r *http.Request, route Route) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	// A browser never adds a bearer token by itself, so those routes cannot be forged.
	if route.Audience.Scope == "" && s.crossOrigin.Check(r) != nil {
		return FailWith(http.StatusForbidden, "this request came from another site, so nothing was changed")
	}
	if !route.Audience.Open {
		actor, err := s.admit(w, r, route)
		if err != nil {
			return err
		}
		zone, err := settingdb.TimeZone(r.Context(), s.store)
		if err != nil {
			return err
		}
		visitOf(r).zone = zone
		r = r.WithContext(auditdb.WithActor(r.Context(), actor))
	}
	if r.ContentLength > route.MaxBody {
		return &http.MaxBytesError{Limit: route.MaxBody}
	}
	// Parsed here, because FormValue would take a form that is cut short for an empty one.
	if !visitOf(r).json {
		if err := r.ParseForm(); err != nil {
			return BadBody(err)
		}
	}
	return route.handle(w, r)
}

func (s *Server) admit(w http.ResponseWriter, r *http.Request, route Route) (actor string, err error) {
	switch {
	case route.Audience.Realm != "":
		return s.admitBasic(w, r, route)
	case route.Audience.Scope != "":
		return s.admitToken(w, r, route.Audience)
	}
	return s.admitUser(r, route.Audience)
}

var errLoginNeeded = errors.New("login needed")

func (s *Server) admitUser(r *http.Request, wanted Audience) (actor string, err error) {
	secret := SessionCookie.Read(r)
	if secret == "" {
		return "", errLoginNeeded
	}
	user, err := userdb.UseSession(r.Context(), s.store, secret, time.Now())
	if errors.Is(err, refusal.ErrNotFound) {
		return "", errLoginNeeded
	}
	if err != nil {
		return "", err
	}
	visitOf(r).user = user
	if !user.Role.Includes(wanted.Role) {
		return "", FailWith(http.StatusForbidden, "this takes the role %s, and yours is %s. An admin can change it", wanted.Role, user.Role)
	}
	return user.Name, nil
}

func (s *Server) admitToken(w http.ResponseWriter, r *http.Request, wanted Audience) (actor string, err error) {
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		if wanted == ForLoRaWANTokens && r.URL.Query().Has("Token") {
			return s.admitSignature(w, r)
		}
		w.Header().Set("WWW-Authenticate", "Bearer")
		return "", FailWith(http.StatusUnauthorized, `send an API token in the header "Authorization: Bearer TOKEN"`)
	}
	token, err := userdb.UseToken(r.Context(), s.store, strings.TrimSpace(secret), time.Now())
	if errors.Is(err, refusal.ErrNotFound) {
		w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
		return "", FailWith(http.StatusUnauthorized, "this API token is unknown or was revoked")
	}
	if err != nil {
		return "", err
	}
	if !token.Scope.Includes(wanted.Scope) {
		return "", FailWith(http.StatusForbidden, "this takes a token with the scope %s, and this one has %s", wanted.Scope, token.Scope)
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
	if next := LocalPath(back.RequestURI()); next != "/" {
		target += "?next=" + url.QueryEscape(next)
	}
	http.Redirect(w, r, target, http.StatusSeeOther)
}

// LocalPath returns target if it leads to this site, and else the front page.
func LocalPath(target string) string {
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
	if OverTLS(r) {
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

// BreakOff sends the last words of a reply that has begun, for a handler that is about to return an error.
func BreakOff(w http.ResponseWriter, words string) {
	if paced, ok := w.(*pacedWriter); ok && paced.started {
		_, _ = io.WriteString(w, words)
		paced.allow(clientPatience)
		_ = paced.control.Flush()
	}
}
