package api

import (
	"net/http"
	"slices"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/settings"
	"amrftp/internal/store/keydb"
)

func (s *server) getSettings(w http.ResponseWriter, r *http.Request) error {
	values, err := app.Settings(r.Context(), s.store)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, values)
}

func (s *server) setSettings(w http.ResponseWriter, r *http.Request) error {
	change, err := readJSON[settings.Change](r)
	if err != nil {
		return err
	}
	// A program may send back a whole reply with one field changed. In that, the IV is only a state.
	states := []keydb.IVStatus{keydb.IVMissing, keydb.IVUnconfirmed, keydb.IVConfirmed, keydb.IVWrong}
	if change.DefaultIV != nil && slices.Contains(states, keydb.IVStatus(*change.DefaultIV)) {
		change.DefaultIV = nil
	}
	if err := app.ChangeSettings(r.Context(), s.store, change); err != nil {
		return err
	}
	return s.getSettings(w, r)
}
