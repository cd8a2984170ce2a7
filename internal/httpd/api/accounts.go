package api

import (
	"fmt"
	"math"
	"net/http"
	"net/url"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/store/accountdb"
)

func (s *server) listAccounts(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	part := f.paging()
	if err := f.Fault(); err != nil {
		return err
	}
	accounts, err := accountdb.After(r.Context(), s.store, part.after, part.limit+1)
	if err != nil {
		return err
	}
	return writePage(w, part, accounts, func(a accountdb.Account) (int64, access.AccountDocument) { return a.ID, access.DescribeAccount(a) })
}

func (s *server) getAccount(w http.ResponseWriter, r *http.Request) error {
	account, err := accountdb.ByLogin(r.Context(), s.store, r.PathValue("login"))
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, access.DescribeAccount(account))
}

// passwordRequest has the caller's own password, since no reply may carry one.
type passwordRequest struct {
	Password string `json:"password"`
}

func (s *server) addAccount(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Login string `json:"login"`
		passwordRequest
	}](r)
	if err != nil {
		return err
	}
	account, err := app.AddAccount(r.Context(), s.store, body.Login, body.Password)
	if err != nil {
		return err
	}
	w.Header().Set("Location", apiRoot+"/accounts/"+url.PathEscape(account.Login))
	return guard.WriteJSON(w, http.StatusCreated, access.DescribeAccount(account))
}

func (s *server) changeAccount(w http.ResponseWriter, r *http.Request) error {
	edit, err := readJSON[access.AccountEdit](r)
	if err != nil {
		return err
	}
	if _, err := app.ChangeAccount(r.Context(), s.store, r.PathValue("login"), app.AccountChange{Settings: edit}); err != nil {
		return err
	}
	return s.getAccount(w, r)
}

func (s *server) listFTPPasswords(w http.ResponseWriter, r *http.Request) error {
	passwords, err := accountdb.Passwords(r.Context(), s.store, r.PathValue("login"))
	if err != nil {
		return err
	}
	return writeWhole(w, access.DescribePasswords(passwords))
}

func (s *server) addFTPPassword(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[passwordRequest](r)
	if err != nil {
		return err
	}
	result, err := app.ChangeAccount(r.Context(), s.store, r.PathValue("login"), app.AccountChange{AddPassword: &body.Password})
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusCreated, struct {
		Number int64 `json:"number"`
	}{result.Added})
}

func (s *server) revokeFTPPassword(w http.ResponseWriter, r *http.Request) error {
	number, err := input.PathID(r, "number")
	if err != nil {
		return err
	}
	f, revocation := parametersOf(r), access.Revocation{Number: number}
	if f.Get("lock_out") != "" {
		revocation.AcceptedLoss = int(f.Number("lock_out", 0, math.MaxInt32))
	}
	if err := f.Fault(); err != nil {
		return err
	}
	result, err := app.ChangeAccount(r.Context(), s.store, r.PathValue("login"), app.AccountChange{Revoke: &revocation})
	if len(result.AtRisk) > revocation.AcceptedLoss {
		return fmt.Errorf("%w. To lock out %s, give lock_out=%d", err, fleet.SomeOf(result.AtRisk), len(result.AtRisk))
	}
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}
