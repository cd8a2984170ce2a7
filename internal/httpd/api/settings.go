package api

import (
	"net/http"

	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/settingdb"
)

// settingsDocument names its fields as "amrftp settings --format json" does. A request leaves out what is to stay.
type settingsDocument struct {
	SilentDays *int `json:"silent_days"`
}

func (s *server) getSettings(w http.ResponseWriter, r *http.Request) error {
	days, err := settingdb.SilentDays(r.Context(), s.store)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, settingsDocument{SilentDays: &days})
}

func (s *server) setSettings(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[settingsDocument](r)
	if err != nil {
		return err
	}
	if body.SilentDays != nil {
		if err := settingdb.SetSilentDays(r.Context(), s.store, *body.SilentDays); err != nil {
			return err
		}
	}
	return s.getSettings(w, r)
}
