package api

import (
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
)

func (s *server) listMeters(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	filter, err := f.MeterFilter(r, s.store)
	if err != nil {
		return err
	}
	part := f.paging()
	if err := f.Fault(); err != nil {
		return err
	}
	filter.After = part.after
	found, err := meterdb.Next(r.Context(), s.store, filter, part.limit+1)
	if err != nil {
		return err
	}
	return writePage(w, part, found, func(m meterdb.Status) (int64, report.Meter) { return m.ID, report.MeterOf(m) })
}

func (s *server) getMeter(w http.ResponseWriter, r *http.Request) error {
	meter, err := meterdb.Find(r.Context(), s.store, r.PathValue("meter"))
	if err != nil {
		return err
	}
	status, err := meterdb.StatusOf(r.Context(), s.store, meter.ID)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, report.MeterOf(status))
}

func (s *server) setMeter(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Name    *string `json:"name"`
		Ignored *bool   `json:"ignored"`
	}](r)
	if err != nil {
		return err
	}
	meter, err := meterdb.Find(r.Context(), s.store, r.PathValue("meter"))
	if err == nil {
		err = app.ChangeMeter(r.Context(), s.store, meter.ID, app.MeterChange(body))
	}
	if err != nil {
		return err
	}
	return s.getMeter(w, r)
}

// ignoreMeters changes all of the meters, or if one of them is in doubt, none.
func (s *server) ignoreMeters(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Meters  []string `json:"meters"`
		Ignored *bool    `json:"ignored"`
	}](r)
	if err != nil {
		return err
	}
	if body.Meters == nil || body.Ignored == nil {
		return guard.BadRequest("give the list of meters, and whether they are to be ignored")
	}
	ids, err := app.ChooseMeters(r.Context(), s.store, body.Meters, nil)
	if err != nil {
		return guard.AsBadRequest(err)
	}
	changed, err := app.IgnoreMeters(r.Context(), s.store, ids, *body.Ignored)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, struct {
		Changed int `json:"changed"`
	}{changed})
}
