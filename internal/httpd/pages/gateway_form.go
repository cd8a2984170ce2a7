package pages

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/gatewaydb"
)

// gatewayFormPage adds a gateway, or changes the one in its view.
type gatewayFormPage struct {
	gatewayView
	Form     form
	Accounts []option
	// Mistyped is set once a serial number was taken for a slip, so that the operator can insist on it.
	Mistyped bool
}

func (s *server) accountOptions(r *http.Request) (options []option, err error) {
	accounts, err := accountdb.List(r.Context(), s.store)
	for _, account := range accounts {
		options = append(options, option{Value: account.Login, Label: account.Login})
	}
	return options, err
}

func (s *server) renderGatewayForm(w http.ResponseWriter, r *http.Request, page *gatewayFormPage) (err error) {
	if page.Accounts, err = s.accountOptions(r); err != nil {
		return err
	}
	return s.renderStatus(w, r, page.Form.status(), "gateway_form", page)
}

func (s *server) showNewGateway(w http.ResponseWriter, r *http.Request) error {
	return s.renderGatewayForm(w, r, &gatewayFormPage{})
}

func (s *server) addGateway(w http.ResponseWriter, r *http.Request) error {
	page := gatewayFormPage{Form: postedForm(r)}
	serial, err := gp2.ParseSerial(page.Form.Get("serial"))
	if err != nil {
		page.Form.Refuse("serial", err.Error())
	} else if _, err := gatewaydb.BySerial(r.Context(), s.store, serial.String()); err == nil {
		page.Form.Refuse("serial", "gateway "+serial.String()+" is in the list already")
	} else if !errors.Is(err, refusal.ErrNotFound) {
		return err
	}
	page.Mistyped = page.Form.checked("new")
	return s.saveGateway(w, r, &page, page.Form.Get("serial"))
}

func (s *server) showGatewayForm(w http.ResponseWriter, r *http.Request) (err error) {
	var page gatewayFormPage
	if page.gatewayView, err = s.controlViewOf(r); err != nil {
		return err
	}
	g := page.Gateway.Gateway
	page.Form.show("name", g.Name)
	page.Form.show("site", g.Site)
	page.Form.show("account", g.Account)
	if g.ControlAccount == g.Account {
		g.ControlAccount = "" // shown as "The same"
	}
	page.Form.show("control_account", g.ControlAccount)
	return s.renderGatewayForm(w, r, &page)
}

func (s *server) changeGateway(w http.ResponseWriter, r *http.Request) (err error) {
	page := gatewayFormPage{Form: postedForm(r)}
	if page.gatewayView, err = s.controlViewOf(r); err != nil {
		return err
	}
	return s.saveGateway(w, r, &page, page.Gateway.Serial)
}

func (s *server) saveGateway(w http.ResponseWriter, r *http.Request, page *gatewayFormPage, serial string) error {
	f := &page.Form
	setting := app.GatewaySetting{Serial: serial, Change: readGatewayChange(f), New: f.checked("new")}
	if f.Refused() {
		return s.renderGatewayForm(w, r, page)
	}
	result, err := app.SetGateway(r.Context(), s.store, setting)
	if errors.Is(err, app.ErrMistyped) {
		page.Mistyped = true
		f.Refuse("serial", err.Error()+" If not, tick the box below.")
	} else if err := f.blame("", err); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderGatewayForm(w, r, page)
	}
	message := "Saved."
	if result.Registered {
		message = strings.TrimSpace("Added gateway " + result.Serial.String() + ". " + result.Warning)
	}
	return s.done(w, r, gatewayPath(result.Serial.String()), message)
}

func readGatewayChange(f *form) fleet.GatewayChange {
	var change fleet.GatewayChange
	if f.touched("name") {
		change.Name = new(f.Get("name"))
	}
	if f.touched("site") {
		change.Site = new(f.Get("site"))
	}
	account, control := f.Get("account"), cmp.Or(f.Get("control_account"), f.Get("account"))
	switch {
	case account == "" && control != "":
		f.Refuse("account", "choose an account for its data too")
	case account != "" && (f.touched("account") || f.touched("control_account")):
		// Only if they were touched: a config may have moved the gateway while the form was open.
		change.Account, change.ControlAccount = &account, &control
	}
	if text := f.Get("file_key"); text != "" {
		key, err := gp2.ParseKey(text)
		if change.FileKey = &key; err != nil {
			f.Refuse("file_key", err.Error())
		}
	}
	if text := f.Get("file_iv"); text != "" {
		iv, err := gp2.ParseIV(text)
		if change.FileIV = &iv; err != nil {
			f.Refuse("file_iv", err.Error())
		}
	}
	return change
}
