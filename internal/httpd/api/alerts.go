package api

import (
	"net/http"

	"amrftp/data"
	"amrftp/internal/alert"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
)

func (s *server) listAlerts(w http.ResponseWriter, r *http.Request) (err error) {
	f := parametersOf(r)
	part := f.paging()
	filter := data.AlertFilter{Before: part.after, State: oneOf(&f, "state", data.AlertOpen, data.AlertNew, data.AlertAcknowledged, data.AlertClosed)}
	if filter.Kind, err = alert.ParseKind(f.Get("kind")); err != nil {
		f.Refuse("kind", err.Error())
	}
	if err := f.Fault(); err != nil {
		return err
	}
	if f.Get("gateway") != "" {
		gateway, err := s.store.Gateway(r.Context(), f.Get("gateway"))
		if err != nil {
			return guard.AsBadRequest(err)
		}
		filter.GatewayID = gateway.ID
	}
	if f.Get("meter") != "" {
		meter, err := s.store.FindMeter(r.Context(), f.Get("meter"))
		if err != nil {
			return guard.AsBadRequest(err)
		}
		filter.MeterID = meter.ID
	}
	found, err := s.store.Alerts(r.Context(), filter, part.limit+1)
	if err != nil {
		return err
	}
	return writePage(w, part, found, func(a data.Alert) (int64, alert.Document) { return a.ID, alert.DocumentOf(a) })
}

// acknowledgeAlert leaves an alert that is acknowledged or closed as it is.
func (s *server) acknowledgeAlert(w http.ResponseWriter, r *http.Request) error {
	id, err := input.PathID(r, "id")
	if err != nil {
		return err
	}
	if _, err := readJSON[struct{}](r); err != nil {
		return err
	}
	filter := data.AlertFilter{IDs: []int64{id}}
	if _, err := s.store.AcknowledgeAlerts(r.Context(), filter); err != nil {
		return err
	}
	found, err := s.store.Alerts(r.Context(), filter, 1)
	if err != nil {
		return err
	}
	if len(found) == 0 {
		return guard.FailWith(http.StatusNotFound, "there is no alert %d", id)
	}
	return guard.WriteJSON(w, http.StatusOK, alert.DocumentOf(found[0]))
}
