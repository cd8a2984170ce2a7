package pages

import (
	"net/http"

	"amrftp/data"
	"amrftp/internal/access"
	"amrftp/internal/httpd/guard"
)

var (
	roleOptions = []option{
		{string(data.RoleViewer), "Viewer", "Looks and exports. Changes nothing, and sees no secrets."},
		{string(data.RoleOperator), "Operator", "Also manages gateways, configs, meters and keys."},
		{string(data.RoleAdmin), "Admin", "Also manages users, API tokens and all settings."},
	}
	scopeOptions = []option{
		{string(data.ScopeRead), "Read", "Fetches meters, readings and metrics, as a billing system does."},
		{string(data.ScopeWrite), "Read and write", "Also adds keys, publishes configs, and changes meters and points."},
		{string(data.ScopeAdmin), "Admin", "Uses the whole API: also manages alert channels and settings."},
		{string(data.ScopeLoRaWAN), "LoRaWAN only", "Delivers uplinks from a network server, and reads nothing."},
	}
)

type usersPage struct {
	view
	Form  form
	Roles []option
	Users []data.User
	Added newSecret
}

func (s *server) listUsers(w http.ResponseWriter, r *http.Request) error {
	return s.renderUsers(w, r, usersPage{})
}

func (s *server) renderUsers(w http.ResponseWriter, r *http.Request, page usersPage) (err error) {
	if page.Users, err = s.store.Users(r.Context()); err != nil {
		return err
	}
	if page.Roles = roleOptions; !page.Form.Refused() {
		page.Form.Set("role", string(data.RoleOperator))
	}
	return s.renderStatus(w, r, page.Form.status(), "settings_users", &page)
}

func (s *server) addUser(w http.ResponseWriter, r *http.Request) error {
	f, password := postedForm(r), access.NewPassword()
	hash, err := access.HashPassword(r.Context(), password)
	if err != nil {
		return err
	}
	user, err := s.store.AddUser(r.Context(), f.Get("name"), data.Role(f.Get("role")), hash)
	if err := blameField(&f, err); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderUsers(w, r, usersPage{Form: f})
	}
	return s.renderUsers(w, r, usersPage{Added: newSecret{user.Name, password}})
}

type userPage struct {
	view
	Form     form
	Roles    []option
	User     data.User
	Password string
}

func (s *server) showUser(w http.ResponseWriter, r *http.Request) error {
	return s.renderUser(w, r, userPage{})
}

func (s *server) renderUser(w http.ResponseWriter, r *http.Request, page userPage) (err error) {
	if page.User, err = s.store.User(r.Context(), r.PathValue("name")); err != nil {
		return err
	}
	page.Roles = roleOptions
	page.Form.Set("role", string(page.User.Role))
	return s.renderStatus(w, r, page.Form.status(), "settings_user", &page)
}

func (s *server) setUserRole(w http.ResponseWriter, r *http.Request) error {
	f, name := postedForm(r), r.PathValue("name")
	if f.Get("role") == "" {
		f.Refuse("role", "choose a role")
	} else if err := f.blame("role", s.store.SetUser(r.Context(), name, data.UserChange{Role: data.Role(f.Get("role"))})); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderUser(w, r, userPage{Form: f})
	}
	next := "/settings/users"
	if data.FoldName(name) == guard.UserOf(r).Name { // who may no longer see the list
		next = "/settings"
	}
	return s.done(w, r, next, "The role of "+name+" is now "+f.Get("role")+".")
}

func (s *server) resetUserPassword(w http.ResponseWriter, r *http.Request) error {
	name, password := r.PathValue("name"), access.NewPassword()
	if data.FoldName(name) == guard.UserOf(r).Name { // one's own is changed only with the old one
		return s.done(w, r, "/profile", "")
	}
	hash, err := access.HashPassword(r.Context(), password)
	if err == nil {
		err = s.store.SetUser(r.Context(), name, data.UserChange{PasswordHash: hash})
	}
	if err != nil {
		return err
	}
	return s.renderUser(w, r, userPage{Password: password})
}

func (s *server) removeUser(w http.ResponseWriter, r *http.Request) error {
	var f form
	if err := f.blame("", s.store.RemoveUser(r.Context(), r.PathValue("name"))); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderUser(w, r, userPage{Form: f})
	}
	return s.done(w, r, "/settings/users", "Removed the user "+r.PathValue("name")+".")
}

type tokensPage struct {
	view
	Form   form
	Scopes []option
	Tokens []data.Token
	Added  newSecret
}

func (s *server) listTokens(w http.ResponseWriter, r *http.Request) error {
	return s.renderTokens(w, r, tokensPage{})
}

func (s *server) renderTokens(w http.ResponseWriter, r *http.Request, page tokensPage) (err error) {
	if page.Tokens, err = s.store.Tokens(r.Context()); err != nil {
		return err
	}
	if page.Scopes = scopeOptions; !page.Form.Refused() {
		page.Form.Set("scope", string(data.ScopeRead))
	}
	return s.renderStatus(w, r, page.Form.status(), "settings_tokens", &page)
}

func (s *server) addToken(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	secret, err := s.store.AddToken(r.Context(), f.Get("name"), data.Scope(f.Get("scope")))
	if err := blameField(&f, err); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderTokens(w, r, tokensPage{Form: f})
	}
	return s.renderTokens(w, r, tokensPage{Added: newSecret{data.FoldName(f.Get("name")), secret}})
}

func (s *server) removeToken(w http.ResponseWriter, r *http.Request) error {
	if err := s.store.RemoveToken(r.Context(), r.PathValue("name")); err != nil {
		return err
	}
	return s.done(w, r, "/settings/tokens", "Revoked the token "+r.PathValue("name")+".")
}
