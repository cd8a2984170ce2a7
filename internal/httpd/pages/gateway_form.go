package pages

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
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
	page.Mistyped = page.Form.checked("new")
	return s.saveGateway(w, r, &page, page.Form.Get("serial"))
}

func (s *server) showGatewayForm(w http.ResponseWriter, r *http.Request) (err error) {
	var page gatewayFormPage
	if page.gatewayView, err = s.anyMakeViewOf(r); err != nil {
		return err
	}
	g := page.Gateway.Gateway
	page.Form.show("name", g.Name)
	page.Form.show("site", g.Site)
	if g.OutOfService {
		page.Form.show("service", "out")
	}
	page.Form.show("account", g.Account)
	if g.ControlAccount == g.Account {
		g.ControlAccount = "" // shown as "The same"
	}
	page.Form.show("control_account", g.ControlAccount)
	if other := page.Gateway.OtherMake; other != nil {
		page.Form.show("time_zone", other.Zone)
	}
	return s.renderGatewayForm(w, r, &page)
}

func (s *server) changeGateway(w http.ResponseWriter, r *http.Request) (err error) {
	page := gatewayFormPage{Form: postedForm(r)}
	if page.gatewayView, err = s.anyMakeViewOf(r); err != nil {
		return err
	}
	return s.saveGateway(w, r, &page, page.Gateway.Serial)
}

func (s *server) saveGateway(w http.ResponseWriter, r *http.Request, page *gatewayFormPage, serial string) error {
	f := &page.Form
	setting := readGatewaySetting(*f)
	setting.Serial, setting.OnlyAdd = serial, page.Gateway.ID == 0
	if other, _ := fleet.ParseOtherSerial(serial); other.Serial != "" && f.Get("control_account") == "" {
		setting.ControlAccount = nil // it has none
	}
	result, err := app.SetGateway(r.Context(), s.store, setting)
	if errors.Is(err, app.ErrMistyped) {
		page.Mistyped = true
		f.Refuse("serial", err.Error()+" If not, tick the box below.")
	} else if err := blameEach(f, err); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderGatewayForm(w, r, page)
	}
	message := "Saved. "
	if result.Registered {
		message = "Added gateway " + result.Serial + ". "
	}
	return s.done(w, r, gatewayPath(result.Serial), strings.TrimSpace(message+result.Warning))
}

// blameEach is blameField for each of some joined errors.
func blameEach(f *form, err error) error {
	var joined interface{ Unwrap() []error }
	if !errors.Is(err, refusal.ErrInvalid) || !errors.As(err, &joined) {
		return blameField(f, err)
	}
	for _, one := range joined.Unwrap() {
		if err := blameField(f, one); err != nil {
			return err
		}
	}
	return nil
}

func readGatewaySetting(f form) app.GatewaySetting {
	given := func(name string, isGiven bool) *string {
		if !isGiven {
			return nil
		}
		return new(f.Get(name))
	}
	// The button on the coverage page posts one field alone.
	changed := func(name string) bool { return f.Values.Has(name) && f.touched(name) }
	setting := app.GatewaySetting{
		New: f.checked("new"), Name: given("name", changed("name")), Site: given("site", changed("site")),
		FileKey: given("file_key", f.Get("file_key") != ""), FileIV: given("file_iv", f.Get("file_iv") != ""),
		TimeZone: given("time_zone", changed("time_zone")),
	}
	if changed("service") {
		setting.OutOfService = new(f.Get("service") == "out")
	}
	// Only if they were touched: a config may have moved the gateway while the form was open.
	if control := cmp.Or(f.Get("control_account"), f.Get("account")); control != "" && (f.touched("account") || f.touched("control_account")) {
		setting.Account, setting.ControlAccount = new(f.Get("account")), &control
	}
	return setting
}
