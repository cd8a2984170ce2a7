package pages

import (
	"bytes"
	"encoding/base64"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/userdb"
)

// view is embedded in the struct of every page, and filled by render.
type view struct {
	Visitor  userdb.User
	SiteZone *time.Location
	Flash    string
	// OfferBuildings is for the template "buildingFilter".
	OfferBuildings func(field) (buildingChoice, error)
	address        *url.URL
}

// viewer is a pointer to a struct that embeds view.
type viewer interface{ Layout() *view }

// Layout gives the view itself, whatever fields a page has of the same names.
func (v *view) Layout() *view { return v }

// CanOperate reports whether the visitor may change things, and see the secrets in a config.
func (v *view) CanOperate() bool { return v.Visitor.Role.Includes(userdb.RoleOperator) }

// CanAdminister reports whether the visitor is an admin.
func (v *view) CanAdminister() bool { return v.Visitor.Role.Includes(userdb.RoleAdmin) }

// Here returns the page's address, with the given names and values put into its query. An empty value takes one out.
func (v *view) Here(pairs ...string) string { return withQuery(v.address, pairs...) }

func withQuery(address *url.URL, pairs ...string) string {
	query := address.Query()
	for i := 0; i+1 < len(pairs); i += 2 {
		query.Set(pairs[i], pairs[i+1])
	}
	for name := range query {
		if query.Get(name) == "" {
			query.Del(name)
		}
	}
	return (&url.URL{Path: address.Path, RawPath: address.RawPath, RawQuery: query.Encode()}).String()
}

// navLink is an entry of the navigation, or a tab.
type navLink struct {
	Path, Label, Icon string
	Current           bool
}

// Tab is current on its own page alone.
func (v *view) Tab(path, label string) navLink {
	return navLink{Path: path, Label: label, Current: v.address.Path == path}
}

// Section is current on its own page, on all below it, and on those below the further paths.
func (v *view) Section(path, label, icon string, further ...string) navLink {
	holdsPage := func(path string) bool { return strings.HasPrefix(v.address.Path+"/", path+"/") }
	return navLink{path, label, icon, holdsPage(path) || slices.ContainsFunc(further, holdsPage)}
}

// render answers with templates/pages/NAME.html.
func (s *server) render(w http.ResponseWriter, r *http.Request, name string, page viewer) error {
	return s.renderStatus(w, r, http.StatusOK, name, page)
}

// renderRefused shows a form again, with its errors.
func (s *server) renderRefused(w http.ResponseWriter, r *http.Request, name string, page viewer) error {
	return s.renderStatus(w, r, http.StatusUnprocessableEntity, name, page)
}

func (s *server) renderStatus(w http.ResponseWriter, r *http.Request, status int, name string, page viewer) error {
	flash, _ := base64.RawURLEncoding.DecodeString(guard.FlashCookie.Read(r))
	if len(flash) > 0 {
		guard.FlashCookie.Set(w, r, "")
	}
	page.Layout().Flash = string(flash)
	return s.renderPart(w, r, status, name, "layout", page)
}

// renderPart answers with one template that a page defines. A script can put that in place of the old one.
func (s *server) renderPart(w http.ResponseWriter, r *http.Request, status int, name, part string, page viewer) error {
	parsed, err := s.templates.page(name, guard.ZoneOf(r))
	if err != nil {
		return err
	}
	v := page.Layout()
	v.Visitor, v.SiteZone, v.address = guard.UserOf(r), guard.ZoneOf(r), r.URL
	v.OfferBuildings = func(f field) (buildingChoice, error) { return s.offerBuildings(r.Context(), f) }
	var html bytes.Buffer
	if err := parsed.ExecuteTemplate(&html, part, page); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = html.WriteTo(w) // fails only if the client has left
	return nil
}

// done ends a POST: it leads to a page of this site, which shows the message once. The message may be empty.
func (s *server) done(w http.ResponseWriter, r *http.Request, target, message string) error {
	const longest = 2000 // bytes that fit a cookie
	if message != "" {
		message = strings.ToValidUTF8(message[:min(len(message), longest)], "")
		guard.FlashCookie.Set(w, r, base64.RawURLEncoding.EncodeToString([]byte(message)))
	}
	http.Redirect(w, r, guard.LocalPath(target), http.StatusSeeOther)
	return nil
}
