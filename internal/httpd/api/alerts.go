package api

import (
	"net/http"

	"amrftp/internal/alert"
	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
)

func (s *server) listAlerts(w http.ResponseWriter, r *http.Request) (err error) {
	f := parametersOf(r)
	part := f.paging()
	filter := alertdb.Filter{Before: part.after}
	if filter.State, err = alert.ParseState(f.Get("state")); err != nil {
		f.Refuse("state", err.Error())
	}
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
	building, err := input.ChosenBuilding(r, s.store)
	if err != nil {
		return err
	}
	filter.BuildingID = building.ID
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
	if _, err := app.AcknowledgeAlerts(r.Context(), s.store, app.AlertChoice{IDs: []int64{id}}); err != nil {
		return err
	}
	found, err := alertdb.ByID(r.Context(), s.store, id)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, alert.DocumentOf(found))
}
