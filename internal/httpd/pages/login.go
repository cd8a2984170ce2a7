package pages

import (
	"errors"
	"net/http"
	"strconv"
	"time"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/refusal"
	"amrftp/internal/settings"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/userdb"
)

type loginPage struct {
	view
	Form    form
	NoAdmin bool
}

func (s *server) showLogin(w http.ResponseWriter, r *http.Request) error {
	if _, err := userdb.UseSession(r.Context(), s.store, guard.SessionCookie.Read(r), time.Now()); err == nil {
		return s.done(w, r, r.FormValue("next"), "")
	}
	code, err := app.SetupCode(r.Context(), s.store)
	if err != nil {
		return err
	}
	return s.render(w, r, "login", &loginPage{Form: queryForm(r), NoAdmin: code != ""})
}

func (s *server) logIn(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	user, err := s.checkPassword(r, f.Get("name"), r.PostFormValue("password"))
	if err == nil {
		err = s.startSession(w, r, user)
	}
	if throttled, ok := errors.AsType[access.ThrottledError](err); ok {
		f.Refuse("", err.Error())
		w.Header().Set("Retry-After", strconv.Itoa(int(throttled.Wait.Seconds())))
		return s.renderStatus(w, r, http.StatusTooManyRequests, "login", &loginPage{Form: f})
	}
	if errors.Is(err, refusal.ErrWrongLogin) {
		f.Refuse("", "the name or the password is wrong")
		return s.renderRefused(w, r, "login", &loginPage{Form: f})
	}
	if err != nil {
		return err
	}
	return s.done(w, r, f.Get("next"), "")
}

func (s *server) checkPassword(r *http.Request, name, password string) (userdb.User, error) {
	attempt := access.Attempt{Name: name, Password: password, From: s.guard.ClientAddress(r), Mark: guard.MarkCookie.Read(r), At: time.Now()}
	user, err := app.CheckLogin(r.Context(), s.store, attempt)
	if errors.Is(err, refusal.ErrWrongLogin) {
		s.log.Warn("a web login failed", "address", attempt.From) // no name: people type their password there
	}
	return user, err
}

func (s *server) startSession(w http.ResponseWriter, r *http.Request, user userdb.User) error {
	secret, err := app.StartSession(r.Context(), s.store, user, time.Now())
	if err == nil {
		guard.SessionCookie.Set(w, r, secret)
		guard.MarkCookie.Set(w, r, access.MarkBrowser(user))
	}
	return err
}

func (s *server) logOut(w http.ResponseWriter, r *http.Request) error {
	if err := app.EndSession(r.Context(), s.store, guard.SessionCookie.Read(r)); err != nil {
		return err
	}
	guard.SessionCookie.Set(w, r, "")
	return s.done(w, r, "/login", "You are logged out.")
}

// newPassword reads the fields "password" and "again", and refuses them if they differ.
func newPassword(r *http.Request, f *form) access.Password {
	if r.PostFormValue("password") != r.PostFormValue("again") {
		f.Refuse("again", "the two passwords differ")
	}
	return access.Typed(r.PostFormValue("password"))
}

// formPage is a page that has nothing but a form.
type formPage struct {
	view
	Form form
}

type setupPage struct {
	view
	Form form
}

// Zones are suggestions.
func (*setupPage) Zones() (zones []option) {
	for _, zone := range suggestedZones {
		zones = append(zones, option{Value: zone})
	}
	return zones
}

// chosenZone returns the name of the site's time zone, or "" while nobody has set one.
func (s *server) chosenZone(r *http.Request) (string, error) {
	name, err := settingdb.Get(r.Context(), s.store, settingdb.TimeZoneSetting)
	return name, db.IgnoreNotFound(err)
}

func (s *server) showSetup(w http.ResponseWriter, r *http.Request) error {
	code, err := app.SetupCode(r.Context(), s.store)
	if err != nil {
		return err
	}
	if code == "" {
		return s.done(w, r, "/login", "The admin has been created already.")
	}
	f := queryForm(r)
	zone, err := s.chosenZone(r)
	if err != nil {
		return err
	}
	f.Set("zone", zone)
	return s.render(w, r, "setup", &setupPage{Form: f})
}

func (s *server) setUp(w http.ResponseWriter, r *http.Request) error {
	if code, err := app.SetupCode(r.Context(), s.store); err != nil || code == "" {
		return s.showSetup(w, r)
	}
	f := postedForm(r)
	var change settings.Change
	if zone := f.Get("zone"); zone != "" {
		change.TimeZone = &zone
	}
	if _, err := change.Check(); err != nil {
		f.Refuse("zone", err.Error())
	}
	var user userdb.User
	var err error
	if password := newPassword(r, &f); !f.Refused() {
		user, err = app.AddFirstAdmin(r.Context(), s.store, f.Get("code"), f.Get("name"), password)
	}
	if errors.Is(err, refusal.ErrWrongLogin) {
		f.Refuse("code", "this is not the code that the server printed when it started")
	} else if err := blameField(&f, err); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderRefused(w, r, "setup", &setupPage{Form: f})
	}
	if err := s.startSession(w, r, user); err != nil {
		return err
	}
	// Periods that were closed on the command line may hold the zone. The admin exists all the same.
	if err := app.ChangeSettings(auditdb.WithActor(r.Context(), user.Name), s.store, change); errors.Is(err, refusal.ErrConflict) {
		return s.done(w, r, "/settings", "Welcome. You are the admin, but the time zone was not changed: "+err.Error()+".")
	} else if err != nil {
		return err
	}
	return s.done(w, r, "/", "Welcome. You are the admin, and can add your colleagues under Settings.")
}

func (s *server) showProfile(w http.ResponseWriter, r *http.Request) error {
	return s.render(w, r, "profile", &formPage{})
}

func (s *server) changePassword(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	user, err := s.checkPassword(r, guard.UserOf(r).Name, r.PostFormValue("current"))
	switch _, throttled := errors.AsType[access.ThrottledError](err); {
	case throttled:
		f.Refuse("current", err.Error())
	case errors.Is(err, refusal.ErrWrongLogin):
		f.Refuse("current", "this is not your password")
	case err != nil:
		return err
	}
	if password := newPassword(r, &f); !f.Refused() {
		user, err = app.ChangeUser(r.Context(), s.store, user.Name, app.UserChange{Password: password})
		if err := blameField(&f, err); err != nil {
			return err
		}
	}
	if f.Refused() {
		return s.renderRefused(w, r, "profile", &formPage{Form: f})
	}
	if err := s.startSession(w, r, user); err != nil {
		return err
	}
	return s.done(w, r, "/profile", "Your password is changed, and you are logged out everywhere else.")
}
