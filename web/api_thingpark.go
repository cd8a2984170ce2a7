package web

import (
	"bytes"
	"cmp"
	"io"
	"net/http"
	"slices"

	"amrftp/internal/source/lorawan"
)

// admitSignature lets ThingPark in by the signature in its query. That covers parts of the body, which is read here and put back.
func (s *server) admitSignature(w http.ResponseWriter, r *http.Request) (actor string, err error) {
	refuse := func(cause string) (string, error) {
		w.Header().Set("WWW-Authenticate", "Bearer")
		return "", failWith(http.StatusUnauthorized, "%s", cause)
	}
	keys, err := s.store.ThingParkKeys(r.Context())
	if err != nil {
		return "", err
	}
	if len(keys) == 0 {
		return refuse(`no ThingPark key is set: set it in the settings, or with "amrftp thingpark set-key"`)
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return "", badBody(err)
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	webhook, err := lorawan.Parse(body, r.URL.RawQuery)
	if err != nil {
		return "", badRequest("%v", err)
	}
	signer := slices.IndexFunc(keys, func(key string) bool { return webhook.Verify(key) == nil })
	switch {
	case signer < 0:
		return refuse(lorawan.ErrBadSignature.Error())
	case signer == 0 && len(keys) > 1:
		err = s.store.ConfirmThingParkKey(r.Context(), keys[0])
	}
	return string(lorawan.ThingPark), err
}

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
	keys, err := s.store.ThingParkKeys(r.Context())
	if err != nil {
		return err
	}
	scheme := "http://"
	if overTLS(r) {
		scheme = "https://"
	}
	page.Keys, page.Address = len(keys), scheme+r.Host+webhookPath
	return s.renderStatus(w, r, page.Form.status(), "settings_lorawan", &page)
}

func (s *server) setThingParkKey(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	key := cmp.Or(f.Get("key"), lorawan.NewSharedKey())
	if err := f.blame("key", s.store.SetThingParkKey(r.Context(), key)); err != nil {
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
	if err := s.store.RemoveThingParkKeys(r.Context()); err != nil {
		return err
	}
	return s.done(w, r, "/settings/lorawan", "Removed the ThingPark key.")
}
