package web

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"
)

// overTLS reports whether the browser uses HTTPS. Any proxy is believed, since a yes only makes things stricter.
func overTLS(r *http.Request) bool {
	first, _, _ := strings.Cut(r.Header.Get("X-Forwarded-Proto"), ",")
	return r.TLS != nil || strings.EqualFold(strings.TrimSpace(first), "https")
}

// clientAddress follows X-Forwarded-For from its end, for as long as it was written by trusted proxies.
func (s *server) clientAddress(r *http.Request) netip.Addr {
	client := parseHop(r.RemoteAddr)
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		trusted := slices.ContainsFunc(s.options.TrustedProxies, func(proxy netip.Prefix) bool { return proxy.Contains(client) })
		before := parseHop(strings.TrimSpace(hop))
		if !trusted || !before.IsValid() {
			break
		}
		client = before
	}
	return client
}

// parseHop reads an address with or without a port.
func parseHop(text string) netip.Addr {
	address, _ := netip.ParseAddr(text)
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		address = withPort.Addr()
	}
	return address.Unmap().WithZone("")
}

type cookie struct {
	name string
	life time.Duration
}

var (
	sessionCookie = cookie{"amrftp_session", 14 * 24 * time.Hour}
	markCookie    = cookie{"amrftp_browser", 365 * 24 * time.Hour}
	flashCookie   = cookie{"amrftp_flash", time.Minute}
)

// nameFor adds the prefix with which a browser takes a cookie from no other host, and not over plain HTTP.
func (c cookie) nameFor(r *http.Request) string {
	if overTLS(r) {
		return "__Host-" + c.name
	}
	return c.name
}

func (c cookie) read(r *http.Request) string {
	if found, err := r.Cookie(c.nameFor(r)); err == nil {
		return found.Value
	}
	return ""
}

// set removes the cookie if value is empty.
func (c cookie) set(w http.ResponseWriter, r *http.Request, value string) {
	maxAge := int(c.life.Seconds())
	if value == "" {
		maxAge = -1
	}
	http.SetCookie(w, &http.Cookie{
		Name: c.nameFor(r), Value: value, Path: "/", MaxAge: maxAge,
		HttpOnly: true, Secure: overTLS(r), SameSite: http.SameSiteLaxMode,
	})
}
