package api

import (
	"net/http"
	"slices"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
)

func (s *server) listDevices(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	part := f.paging()
	if err := f.Fault(); err != nil {
		return err
	}
	devices, err := report.Devices(r.Context(), s.store)
	if err != nil {
		return err
	}
	devices = slices.DeleteFunc(devices, func(d report.Device) bool { return d.ID <= part.after })
	return writePage(w, part, devices, func(d report.Device) (int64, report.Device) { return d.ID, d })
}

func (s *server) setDevice(w http.ResponseWriter, r *http.Request) error {
	change, err := readJSON[struct {
		Kind *string `json:"kind"`
	}](r)
	if err != nil {
		return err
	}
	if change.Kind == nil {
		return guard.BadRequest(`give the kind, or "" to unset it`)
	}
	device, err := app.SetDeviceKind(r.Context(), s.store, r.PathValue("dev_eui"), *change.Kind)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, device)
}
