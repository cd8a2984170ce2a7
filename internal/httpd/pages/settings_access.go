package pages

import (
	"net/http"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/userdb"
)

var roleOptions = []option{
	{string(userdb.RoleViewer), "Viewer", "Looks and exports. Changes nothing, and sees no secrets."},
	{string(userdb.RoleOperator), "Operator", "Also manages gateways, configs, meters and keys."},
	{string(userdb.RoleAdmin), "Admin", "Also manages users, API tokens and all settings."},
}

type usersPage struct {
	view
	Form  form
	Roles []option
	Users []userdb.User
	Added newSecret
}

func (s *server) listUsers(w http.ResponseWriter, r *http.Request) error {
	return s.renderUsers(w, r, usersPage{})
}

func (s *server) renderUsers(w http.ResponseWriter, r *http.Request, page usersPage) (err error) {
	if page.Users, err = userdb.List(r.Context(), s.store); err != nil {
		return err
	}
	if page.Roles = roleOptions; !page.Form.Refused() {
		page.Form.Set("role", string(userdb.RoleOperator))
	}
	return s.renderStatus(w, r, page.Form.status(), "settings_users", &page)
}

func (s *server) addUser(w http.ResponseWriter, r *http.Request) error {
	f, password := postedForm(r), access.NewPassword()
	user, err := app.AddUser(r.Context(), s.store, f.Get("name"), new(userdb.Role(f.Get("role"))), access.Typed(password))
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
	User     userdb.User
	Password string
}

func (s *server) showUser(w http.ResponseWriter, r *http.Request) error {
	return s.renderUser(w, r, userPage{})
}

func (s *server) renderUser(w http.ResponseWriter, r *http.Request, page userPage) (err error) {
	if page.User, err = userdb.ByName(r.Context(), s.store, r.PathValue("name")); err != nil {
		return err
	}
	page.Roles = roleOptions
	page.Form.Set("role", string(page.User.Role))
	return s.renderStatus(w, r, page.Form.status(), "settings_user", &page)
}

func (s *server) setUserRole(w http.ResponseWriter, r *http.Request) error {
	f, name := postedForm(r), r.PathValue("name")
	_, err := app.ChangeUser(r.Context(), s.store, name, app.UserChange{Role: userdb.Role(f.Get("role"))})
	if f.Get("role") == "" { // which changed nothing
		f.Refuse("role", "choose a role")
	} else if err := f.blame("role", err); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderUser(w, r, userPage{Form: f})
	}
	next := "/settings/users"
	if userdb.FoldName(name) == guard.UserOf(r).Name { // who may no longer see the list
		next = "/settings"
	}
	return s.done(w, r, next, "The role of "+name+" is now "+f.Get("role")+".")
}

func (s *server) resetUserPassword(w http.ResponseWriter, r *http.Request) error {
	name, password := r.PathValue("name"), access.NewPassword()
	if userdb.FoldName(name) == guard.UserOf(r).Name { // one's own is changed only with the old one
		return s.done(w, r, "/profile", "")
	}
	if _, err := app.ChangeUser(r.Context(), s.store, name, app.UserChange{Password: access.Typed(password)}); err != nil {
		return err
	}
	return s.renderUser(w, r, userPage{Password: password})
}

func (s *server) removeUser(w http.ResponseWriter, r *http.Request) error {
	var f form
	if err := f.blame("", app.RemoveUser(r.Context(), s.store, r.PathValue("name"))); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderUser(w, r, userPage{Form: f})
	}
	return s.done(w, r, "/settings/users", "Removed the user "+r.PathValue("name")+".")
}
