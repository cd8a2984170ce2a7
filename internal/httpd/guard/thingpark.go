package guard

import (
	"bytes"
	"io"
	"net/http"
	"slices"

	"amrftp/internal/app"
	"amrftp/internal/source/lorawan"
	"amrftp/internal/store/settingdb"
)

// WebhookPath is where network servers send their uplinks.
const WebhookPath = apiPrefix + "v1/lorawan"

// admitSignature lets ThingPark in by the signature in its query. That covers parts of the body, which is read here and put back.
func (s *Server) admitSignature(w http.ResponseWriter, r *http.Request) (actor string, err error) {
	refuse := func(cause string) (string, error) {
		w.Header().Set("WWW-Authenticate", "Bearer")
		return "", FailWith(http.StatusUnauthorized, "%s", cause)
	}
	keys, err := settingdb.ThingParkKeys(r.Context(), s.store)
	if err != nil {
		return "", err
	}
	if len(keys) == 0 {
		return refuse(`no ThingPark key is set: set it in the settings, or with "amrftp thingpark set-key"`)
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return "", BadBody(err)
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	webhook, err := lorawan.Parse(body, r.URL.RawQuery)
	if err != nil {
		return "", BadRequest("%v", err)
	}
	signer := slices.IndexFunc(keys, func(key string) bool { return webhook.Verify(key) == nil })
	switch {
	case signer < 0:
		return refuse(lorawan.ErrBadSignature.Error())
	case signer == 0 && len(keys) > 1:
		err = app.ConfirmThingParkKey(r.Context(), s.store, keys[0])
	}
	return string(lorawan.ThingPark), err
}
