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
	found, err := report.NextMeters(r.Context(), s.store, filter, part.limit+1)
	if err != nil {
		return err
	}
	return writePage(w, part, found, func(m report.PlacedMeter) (int64, report.Meter) { return m.ID, report.MeterOf(m) })
}

func (s *server) getMeter(w http.ResponseWriter, r *http.Request) error {
	meter, err := report.FindMeter(r.Context(), s.store, r.PathValue("meter"))
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, report.MeterOf(meter))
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
	changed, err := report.FindMeter(r.Context(), s.store, r.PathValue("meter"))
	if err != nil {
		return err
	}
	reply := struct {
		report.Meter
		Warning string `json:"warning,omitempty"`
	}{Meter: report.MeterOf(changed)}
	if changed.Ignored && !meter.Ignored && changed.Stay != nil {
		reply.Warning = app.IgnoreWarning(1)
	}
	return guard.WriteJSON(w, http.StatusOK, reply)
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
	done, err := app.IgnoreChosen(r.Context(), s.store, ids, app.Ignoring{Ignored: *body.Ignored})
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, done)
}
