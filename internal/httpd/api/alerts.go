package api

import (
	"net/http"

	"amrftp/internal/alert"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
)

func (s *server) listAlerts(w http.ResponseWriter, r *http.Request) (err error) {
	f := parametersOf(r)
	part := f.paging()
	filter := alertdb.Filter{Before: part.after, State: oneOf(&f, "state", alertdb.Open, alertdb.New, alertdb.Acknowledged, alertdb.Closed)}
	if filter.Kind, err = alert.ParseKind(f.Get("kind")); err != nil {
		f.Refuse("kind", err.Error())
	}
	if err := f.Fault(); err != nil {
		return err
	}
	if f.Get("gateway") != "" {
		gateway, err := gatewaydb.BySerial(r.Context(), s.store, f.Get("gateway"))
		if err != nil {
			return guard.AsBadRequest(err)
		}
		filter.GatewayID = gateway.ID
	}
	if f.Get("meter") != "" {
		meter, err := meterdb.Find(r.Context(), s.store, f.Get("meter"))
		if err != nil {
			return guard.AsBadRequest(err)
		}
		filter.MeterID = meter.ID
	}
	found, err := alertdb.List(r.Context(), s.store, filter, part.limit+1)
	if err != nil {
		return err
	}
	return writePage(w, part, found, func(a alertdb.Alert) (int64, alert.Document) { return a.ID, alert.DocumentOf(a) })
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
	filter := alertdb.Filter{IDs: []int64{id}}
	if _, err := alertdb.Acknowledge(r.Context(), s.store, filter); err != nil {
		return err
	}
	found, err := alertdb.List(r.Context(), s.store, filter, 1)
	if err != nil {
		return err
	}
	if len(found) == 0 {
		return guard.FailWith(http.StatusNotFound, "there is no alert %d", id)
	}
	return guard.WriteJSON(w, http.StatusOK, alert.DocumentOf(found[0]))
}
