package pages

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"strconv"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/store/accountdb"
)

func accountAddress(account accountdb.Account) string {
	return "/settings/accounts/" + strconv.FormatInt(account.ID, 10)
}

func (s *server) addFTPPassword(w http.ResponseWriter, r *http.Request) error {
	account, err := s.accountOf(r)
	if err != nil {
		return err
	}
	given := r.PostFormValue("password")
	password := cmp.Or(given, access.NewPassword())
	page := accountPage{Account: account, Form: accountForm(account)}
	_, err = app.ChangeAccount(r.Context(), s.store, account.Login, app.AccountChange{AddPassword: &password})
	if err := page.PasswordForm.blame("password", err); err != nil {
		return err
	}
	if !page.PasswordForm.Refused() {
		if given != "" {
			return s.done(w, r, accountAddress(account), "Added the password. The earlier ones still work.")
		}
		page.NewPassword = password
	}
	return s.renderAccount(w, r, page)
}

type revocationPage struct {
	view
	Form     form
	Account  accountdb.Account
	Password accountdb.Password
}

// Named returns as many of the gateways at risk as the page names.
func (p *revocationPage) Named() []string {
	return p.Password.Gateways[:min(len(p.Password.Gateways), 50)]
}

func (s *server) revocationOf(r *http.Request) (*revocationPage, error) {
	account, err := s.accountOf(r)
	if err != nil {
		return nil, err
	}
	id, err := input.PathID(r, "number")
	if err != nil {
		return nil, err
	}
	passwords, err := accountdb.Passwords(r.Context(), s.store, account.Login)
	if i := slices.IndexFunc(passwords, func(p accountdb.Password) bool { return p.ID == id }); i >= 0 {
		return &revocationPage{Account: account, Password: passwords[i]}, nil
	}
	return nil, cmp.Or(err, guard.ErrNoPage)
}

func (s *server) reviewRevocation(w http.ResponseWriter, r *http.Request) error {
	page, err := s.revocationOf(r)
	if err != nil {
		return err
	}
	return s.render(w, r, "settings_revoke", page)
}

func (s *server) revokeFTPPassword(w http.ResponseWriter, r *http.Request) error {
	page, err := s.revocationOf(r)
	if err != nil {
		return err
	}
	// The confirmation counts for as many gateways as the page showed, and is not kept for a second try.
	revocation := access.Revocation{Number: page.Password.ID}
	if f := postedForm(r); f.checked("confirmed") {
		revocation.AcceptedLoss = int(f.Number("shown", 0, math.MaxInt32))
	}
	_, err = app.ChangeAccount(r.Context(), s.store, page.Account.Login, app.AccountChange{Revoke: &revocation})
	if err := page.Form.blame("", err); err != nil {
		return err
	}
	if page.Form.Refused() {
		return s.renderRefused(w, r, "settings_revoke", page)
	}
	return s.done(w, r, accountAddress(page.Account), "The password was revoked.")
}
