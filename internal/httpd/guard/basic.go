package guard

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/refusal"
)

// Basic is a kind of HTTP Basic login, for programs that can send no bearer token. Wrong logins are limited.
type Basic[Caller any] struct {
	// Realm names the kind to the client. Each realm counts its own wrong logins.
	Realm string
	// Check returns who has a name and a password, or refusal.ErrWrongLogin. It must be quick: it runs before the limits.
	Check func(ctx context.Context, name, password string) (Caller, error)
	// Delay, if set, takes the place of a lockout, as over FTP: gateways share addresses and logins, and one must not shut out
	// the rest. A wrong login is answered that much later. So is a right one after too many wrong ones, or speed would betray it.
	Delay time.Duration
}

// Route makes a route for those whom Check lets in. Its handler learns who that is from CallerOf.
func (b Basic[Caller]) Route(pattern string, maxBody int64, handle Handler) Route {
	route := Audience{Realm: b.Realm}.Route(pattern, maxBody, handle)
	route.loginDelay = b.Delay
	route.checkBasic = func(r *http.Request, name, password string) (err error) {
		visitOf(r).caller, err = b.Check(r.Context(), name, password)
		return err
	}
	return route
}

// CallerOf returns what Check gave for a request to one of its routes.
func (Basic[Caller]) CallerOf(r *http.Request) Caller { return visitOf(r).caller.(Caller) }

func (s *Server) admitBasic(w http.ResponseWriter, r *http.Request, route Route) (actor string, err error) {
	realm := route.Audience.Realm
	refuse := func(words string) (string, error) {
		w.Header().Set("WWW-Authenticate", fmt.Sprintf(`Basic realm=%q, charset="UTF-8"`, realm))
		return "", FailWith(http.StatusUnauthorized, "%s", words)
	}
	name, password, given := r.BasicAuth()
	if !given { // many clients ask without a login first, so this is not counted
		return refuse("send a name and a password as an HTTP Basic login")
	}
	attempt := access.Attempt{Name: name, From: s.ClientAddress(r), At: time.Now()}
	outcome := route.checkBasic(r, name, password)
	err = app.LimitProgramLogin(r.Context(), s.store, realm, attempt, outcome)
	throttled, isThrottled := errors.AsType[access.ThrottledError](err)
	if route.loginDelay > 0 && (isThrottled || errors.Is(err, refusal.ErrWrongLogin)) {
		time.Sleep(route.loginDelay)
		err = outcome
	} else if isThrottled {
		w.Header().Set("Retry-After", strconv.Itoa(int(throttled.Wait.Seconds())))
		return "", FailWith(http.StatusTooManyRequests, "%v", err)
	}
	if errors.Is(err, refusal.ErrWrongLogin) {
		s.log.Warn("a Basic login failed", "realm", realm, "address", attempt.From) // no name: it may be the password
		return refuse("the name or the password is wrong")
	}
	return name + " (" + realm + ")", err
}
