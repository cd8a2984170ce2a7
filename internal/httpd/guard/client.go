package guard

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"
)

// OverTLS reports whether the browser uses HTTPS. Any proxy is believed, since a yes only makes things stricter.
func OverTLS(r *http.Request) bool {
	first, _, _ := strings.Cut(r.Header.Get("X-Forwarded-Proto"), ",")
	return r.TLS != nil || strings.EqualFold(strings.TrimSpace(first), "https")
}

// ClientAddress follows X-Forwarded-For from its end, for as long as it was written by trusted proxies.
func (s *Server) ClientAddress(r *http.Request) netip.Addr {
	client := parseHop(r.RemoteAddr)
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		trusted := slices.ContainsFunc(s.trustedProxies, func(proxy netip.Prefix) bool { return proxy.Contains(client) })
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

// Cookie is one that scripts and other sites cannot read.
type Cookie struct {
	Name string
	life time.Duration
}

// The cookies of a login, of a browser that has logged in before, and of a message for the next page.
var (
	SessionCookie = Cookie{"amrftp_session", 14 * 24 * time.Hour}
	MarkCookie    = Cookie{"amrftp_browser", 365 * 24 * time.Hour}
	FlashCookie   = Cookie{"amrftp_flash", time.Minute}
)

// nameFor adds the prefix with which a browser takes a cookie from no other host, and not over plain HTTP.
func (c Cookie) nameFor(r *http.Request) string {
	if OverTLS(r) {
		return "__Host-" + c.Name
	}
	return c.Name
}

// Read returns "" if there is none.
func (c Cookie) Read(r *http.Request) string {
	if found, err := r.Cookie(c.nameFor(r)); err == nil {
		return found.Value
	}
	return ""
}

// Set removes the cookie if value is empty.
func (c Cookie) Set(w http.ResponseWriter, r *http.Request, value string) {
	maxAge := int(c.life.Seconds())
	if value == "" {
		maxAge = -1
	}
	http.SetCookie(w, &http.Cookie{
		Name: c.nameFor(r), Value: value, Path: "/", MaxAge: maxAge,
		HttpOnly: true, Secure: OverTLS(r), SameSite: http.SameSiteLaxMode,
	})
}
