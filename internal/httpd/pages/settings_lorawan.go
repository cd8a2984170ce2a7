package pages

import (
	"cmp"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/source/lorawan"
	"amrftp/internal/store/settingdb"
)

type lorawanPage struct {
	view
	Form form
	// Address is the webhook's, as this request reached the server.
	Address string
	// Keys counts the valid ones.
	Keys  int
	Added newSecret
}

func (s *server) showLoRaWAN(w http.ResponseWriter, r *http.Request) error {
	return s.renderLoRaWAN(w, r, lorawanPage{})
}

func (s *server) renderLoRaWAN(w http.ResponseWriter, r *http.Request, page lorawanPage) error {
	keys, err := settingdb.ThingParkKeys(r.Context(), s.store)
	if err != nil {
		return err
	}
	scheme := "http://"
	if guard.OverTLS(r) {
		scheme = "https://"
	}
	page.Keys, page.Address = len(keys), scheme+r.Host+guard.WebhookPath
	return s.renderStatus(w, r, page.Form.status(), "settings_lorawan", &page)
}

func (s *server) setThingParkKey(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	key := cmp.Or(f.Get("key"), lorawan.NewSharedKey())
	if err := f.blame("key", app.SetThingParkKey(r.Context(), s.store, key)); err != nil {
		return err
	}
	switch {
	case f.Refused():
		return s.renderLoRaWAN(w, r, lorawanPage{Form: f})
	case f.Get("key") == "":
		return s.renderLoRaWAN(w, r, lorawanPage{Added: newSecret{"ThingPark", key}})
	}
	return s.done(w, r, "/settings/lorawan", "The ThingPark key is saved.")
}

func (s *server) removeThingParkKey(w http.ResponseWriter, r *http.Request) error {
	if err := app.RemoveThingParkKeys(r.Context(), s.store); err != nil {
		return err
	}
	return s.done(w, r, "/settings/lorawan", "Removed the ThingPark key.")
}
