package pages

import (
	"errors"
	"net/http"
	"net/url"
	"strconv"

	"amrftp/internal/app"
	"amrftp/internal/delivery"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
)

const deliveriesAddress = "/settings/deliveries"

func deliveryAddress(name string) string { return deliveriesAddress + "/" + url.PathEscape(name) }

// deliveryRoutes are the pages of deliveries and their runs.
func (s *server) deliveryRoutes() []guard.Route {
	return []guard.Route{
		guard.ForAdmins.Route("GET /settings/deliveries", guard.NoBody, s.listDeliveries),
		guard.ForAdmins.Route("POST /settings/deliveries", guard.SmallBody, s.addDelivery),
		guard.ForAdmins.Route("GET /settings/deliveries/{name}", guard.NoBody, s.showDelivery),
		guard.ForAdmins.Route("POST /settings/deliveries/{name}", guard.SmallBody, s.changeDelivery),
		guard.ForAdmins.Route("POST /settings/deliveries/{name}/remove", guard.SmallBody, s.removeDelivery),
		guard.ForAdmins.Route("POST /settings/deliveries/{name}/host-key/look", guard.SmallBody, s.lookAtHostKey),
		guard.ForAdmins.Route("POST /settings/deliveries/{name}/host-key", guard.SmallBody, s.confirmHostKey),
		guard.ForAdmins.Route("POST /settings/deliveries/{name}/runs", guard.SmallBody, s.guard.OnceCorrected(s.runDelivery)),
		guard.ForAdmins.Route("POST /settings/deliveries/{name}/runs/{id}/resend", guard.SmallBody, s.guard.OnceCorrected(s.resendRun)),
		guard.ForAdmins.Route("POST /settings/deliveries/{name}/runs/{id}/cancel", guard.SmallBody, s.cancelRun),
	}
}

// shownDelivery is a delivery with the address of its page.
type shownDelivery struct{ delivery.Document }

func (d shownDelivery) Address() string { return deliveryAddress(d.Name) }

type deliveriesPage struct {
	view
	Deliveries []shownDelivery
	Settings   deliveryForm
}

func (s *server) listDeliveries(w http.ResponseWriter, r *http.Request) error {
	var f form
	f.Set("every", string(delivery.Month))
	f.Set("target", "folder")
	return s.renderDeliveries(w, r, f)
}

func (s *server) renderDeliveries(w http.ResponseWriter, r *http.Request, f form) error {
	var page deliveriesPage
	all, err := delivery.Documents(r.Context(), s.store)
	if err != nil {
		return err
	}
	for _, d := range all {
		page.Deliveries = append(page.Deliveries, shownDelivery{d})
	}
	if page.Settings, err = s.deliveryFormOf(r, f); err != nil {
		return err
	}
	return s.renderStatus(w, r, f.status(), "settings_deliveries", &page)
}

func (s *server) addDelivery(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	added, err := s.saveDelivery(r, &f, f.Get("name"), app.AddDelivery)
	if err != nil {
		return err
	}
	if f.Refused() {
		return s.renderDeliveries(w, r, f)
	}
	return s.done(w, r, deliveryAddress(added.Name), "Saved the delivery. Send it once to be sure that it works.")
}

type deliveryPage struct {
	view
	Delivery shownDelivery
	Settings deliveryForm
	Runs     []delivery.RunDocument
	// Form and Older page through the runs.
	Form  form
	Older string
	// Offered is the host key that the server has just shown.
	Offered string
	// Failure says why something that was just asked for did not work.
	Failure string
}

func (s *server) showDelivery(w http.ResponseWriter, r *http.Request) error {
	return s.renderDelivery(w, r, http.StatusOK, deliveryPage{})
}

func (s *server) renderDelivery(w http.ResponseWriter, r *http.Request, status int, page deliveryPage) error {
	found, err := delivery.Find(r.Context(), s.store, r.PathValue("name"))
	if err != nil {
		return err
	}
	if page.Delivery.Document, err = found.Describe(r.Context(), s.store); err != nil {
		return err
	}
	if !page.Settings.Refused() {
		page.Settings.form = filledDeliveryForm(page.Delivery.Document, found.Settings)
	}
	if page.Settings, err = s.deliveryFormOf(r, page.Settings.form); err != nil {
		return err
	}
	page.Settings.HasLogin, page.Form = found.Settings.SFTP != nil, queryForm(r)
	before, _ := strconv.ParseInt(page.Form.Get("before"), 10, 64)
	if page.Runs, err = delivery.Runs(r.Context(), s.store, found.Name, before, rowsPerPage+1); err != nil {
		return err
	}
	if len(page.Runs) > rowsPerPage {
		if page.Runs = page.Runs[:rowsPerPage]; r.Method == http.MethodGet { // the pager's links go to the request's address
			page.Older = strconv.FormatInt(page.Runs[rowsPerPage-1].ID, 10)
		}
	}
	return s.renderStatus(w, r, status, "settings_delivery", &page)
}

func (s *server) changeDelivery(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	changed, err := s.saveDelivery(r, &f, r.PathValue("name"), app.ChangeDelivery)
	if err != nil {
		return err
	}
	if f.Refused() {
		return s.renderDelivery(w, r, f.status(), deliveryPage{Settings: deliveryForm{form: f}})
	}
	return s.done(w, r, deliveryAddress(changed.Name), "Saved the delivery.")
}

func (s *server) removeDelivery(w http.ResponseWriter, r *http.Request) error {
	if err := app.RemoveDelivery(r.Context(), s.store, r.PathValue("name")); err != nil {
		return err
	}
	return s.done(w, r, deliveriesAddress, "Removed the delivery "+r.PathValue("name")+".")
}

// afterDeliveryAction goes back to the delivery's page, with a target's failure or else with some words.
func (s *server) afterDeliveryAction(w http.ResponseWriter, r *http.Request, err error, words func() string) error {
	if errors.Is(err, app.ErrNotSent) {
		return s.renderDelivery(w, r, http.StatusUnprocessableEntity, deliveryPage{Failure: err.Error()})
	}
	if err != nil {
		return err
	}
	return s.done(w, r, deliveryAddress(r.PathValue("name")), words())
}

func (s *server) lookAtHostKey(w http.ResponseWriter, r *http.Request) error {
	offered, err := app.OfferedHostKey(r.Context(), s.store, r.PathValue("name"))
	if err != nil {
		return s.afterDeliveryAction(w, r, err, nil)
	}
	return s.renderDelivery(w, r, http.StatusOK, deliveryPage{Offered: offered})
}

func (s *server) confirmHostKey(w http.ResponseWriter, r *http.Request) error {
	_, err := app.ConfirmHostKey(r.Context(), s.store, r.PathValue("name"), r.PostFormValue("host_key"))
	return s.afterDeliveryAction(w, r, err, func() string { return "Confirmed the host key. Files go only to a server that has it." })
}

func (s *server) runDelivery(w http.ResponseWriter, r *http.Request) error {
	run, err := app.RunDelivery(r.Context(), s.store, r.PathValue("name"))
	return s.afterDeliveryAction(w, r, err, run.SentSentence)
}

func (s *server) resendRun(w http.ResponseWriter, r *http.Request) error {
	id, err := input.PathID(r, "id")
	if err != nil {
		return err
	}
	run, err := app.ResendRun(r.Context(), s.store, r.PathValue("name"), id)
	return s.afterDeliveryAction(w, r, err, run.SentSentence)
}

func (s *server) cancelRun(w http.ResponseWriter, r *http.Request) error {
	id, err := input.PathID(r, "id")
	if err == nil {
		err = app.CancelRun(r.Context(), s.store, r.PathValue("name"), id)
	}
	return s.afterDeliveryAction(w, r, err, func() string { return "Cancelled the run." })
}
