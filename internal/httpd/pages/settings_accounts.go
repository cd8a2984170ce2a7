package pages

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
)

// newSecret is shown in the reply that made it, and never again.
type newSecret struct{ Owner, Secret string }

type accountsPage struct {
	view
	Form     form
	List     listing
	Accounts []accountdb.Account
	Gateways map[int64]int
	Added    newSecret
}

func (s *server) listAccounts(w http.ResponseWriter, r *http.Request) error {
	return s.renderAccounts(w, r, accountsPage{Form: queryForm(r)})
}

func (s *server) renderAccounts(w http.ResponseWriter, r *http.Request, page accountsPage) error {
	accounts, err := accountdb.List(r.Context(), s.store)
	if err != nil {
		return err
	}
	if page.Gateways, err = accountdb.GatewayCounts(r.Context(), s.store); err != nil {
		return err
	}
	wanted := strings.ToLower(page.Form.Get("q"))
	accounts = slices.DeleteFunc(accounts, func(a accountdb.Account) bool { return !strings.Contains(strings.ToLower(a.Login), wanted) })
	page.List = readListing(r)
	page.List.Total = len(accounts)
	page.Accounts = accounts[min(page.List.offset(), len(accounts)):page.List.Last()]
	return s.renderStatus(w, r, page.Form.status(), "settings_accounts", &page)
}

func (s *server) addAccount(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	given := r.PostFormValue("password")
	password := cmp.Or(given, access.NewPassword())
	account, err := app.AddAccount(r.Context(), s.store, f.Get("login"), password)
	if err := blameField(&f, err); err != nil {
		return err
	}
	switch {
	case f.Refused():
		return s.renderAccounts(w, r, accountsPage{Form: f})
	case given != "":
		return s.done(w, r, "/settings/accounts", "Added the FTP account "+account.Login+".")
	}
	return s.renderAccounts(w, r, accountsPage{Added: newSecret{account.Login, password}})
}

type accountPage struct {
	view
	Form, PasswordForm form
	Account            accountdb.Account
	Passwords          []accountdb.Password
	// NewPassword is shown in the reply that made it, and never again.
	NewPassword string
}

// accountOf goes by the id, since a login may hold any sign.
func (s *server) accountOf(r *http.Request) (accountdb.Account, error) {
	id, err := input.PathID(r, "id")
	if err != nil {
		return accountdb.Account{}, err
	}
	account, err := accountdb.ByID(r.Context(), s.store, id)
	if errors.Is(err, refusal.ErrNotFound) {
		err = guard.ErrNoPage
	}
	return account, err
}

func (s *server) showAccount(w http.ResponseWriter, r *http.Request) error {
	account, err := s.accountOf(r)
	if err != nil {
		return err
	}
	return s.renderAccount(w, r, accountPage{Account: account, Form: accountForm(account)})
}

func accountForm(account accountdb.Account) (f form) {
	f.setChecked("disabled", account.Disabled)
	f.setChecked("any_data_address", account.AnyDataAddress)
	f.Set("max_gateways", strconv.FormatInt(account.MaxGateways, 10))
	f.Set("max_meters", strconv.FormatInt(account.MaxMeters, 10))
	return f
}

func (s *server) renderAccount(w http.ResponseWriter, r *http.Request, page accountPage) (err error) {
	if page.Passwords, err = accountdb.Passwords(r.Context(), s.store, page.Account.Login); err != nil {
		return err
	}
	return s.renderStatus(w, r, max(page.Form.status(), page.PasswordForm.status()), "settings_account", &page)
}

func (s *server) changeAccount(w http.ResponseWriter, r *http.Request) error {
	account, err := s.accountOf(r)
	if err != nil {
		return err
	}
	f := postedForm(r)
	limit := func(field string) *int64 {
		n, err := strconv.ParseInt(f.Get(field), 10, 64)
		if err != nil {
			f.Refuse(field, "give a whole number")
		}
		return &n
	}
	edit := access.AccountEdit{
		Disabled: new(f.checked("disabled")), AnyDataAddress: new(f.checked("any_data_address")),
		MaxGateways: limit("max_gateways"), MaxMeters: limit("max_meters"),
	}
	if !f.Refused() {
		_, err = app.ChangeAccount(r.Context(), s.store, account.Login, app.AccountChange{Settings: edit})
	}
	if err := blameField(&f, err); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderAccount(w, r, accountPage{Form: f, Account: account})
	}
	return s.done(w, r, "/settings/accounts", "Saved the FTP account "+account.Login+".")
}
