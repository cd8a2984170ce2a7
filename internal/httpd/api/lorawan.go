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
	if fault != nil {
		if err := ingest.Receive(ctx, s.store, webhook.LabelUnreadable(body), body); err != nil {
			return err
		}
		return guard.BadRequest("%v", fault)
	}
	if err := ingest.Receive(ctx, s.store, webhook.Label(body), body); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}
