package api

import (
	"context"
	"io"
	"net/http"

	"amrftp/internal/httpd/guard"
	"amrftp/internal/ingest"
	"amrftp/internal/source/lorawan"
)

// receiveWebhook stores whatever a network server sends before it answers, since it may not try again.
func (s *server) receiveWebhook(w http.ResponseWriter, r *http.Request) error {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return guard.BadBody(err)
	}
	webhook, fault := lorawan.Parse(body, r.URL.RawQuery)
	// A network server hangs up after five seconds, which is no reason to drop its uplink.
	ctx := context.WithoutCancel(r.Context())
	label := webhook.Label(body)
	if fault != nil {
		label = webhook.LabelUnreadable(body)
	}
	kind, badKind := lorawan.KindInQuery(r.URL.RawQuery)
	switch err := ingest.ReceiveWebhook(ctx, s.store, label, body, kind); {
	case err != nil:
		return err
	case fault != nil:
		return guard.BadRequest("%v", fault)
	case badKind != nil:
		return guard.BadRequest("device: %v. The message is stored as if the address named none", badKind)
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}
