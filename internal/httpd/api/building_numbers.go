package api

import (
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/arge"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/report"
)

func (s *server) getArgeNumbers(w http.ResponseWriter, r *http.Request) error {
	building, err := input.PathBuilding(r, s.store)
	if err != nil {
		return err
	}
	numbers, err := report.AllArgeNumbers(r.Context(), s.store, building)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, numbers)
}

func (s *server) setArgeNumbers(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Number *string `json:"number"`
		Flats  []struct {
			Name   string  `json:"name"`
			Number *string `json:"number"`
		} `json:"flats"`
	}](r)
	if err != nil {
		return err
	}
	var changes []arge.Change
	if body.Number != nil {
		changes = append(changes, arge.Change{Number: *body.Number})
	}
	for _, flat := range body.Flats {
		if flat.Name == "" || flat.Number == nil {
			return guard.BadRequest("each of the flats needs a name and a number")
		}
		changes = append(changes, arge.Change{Flat: flat.Name, Number: *flat.Number})
	}
	id, err := input.PathID(r, "id")
	if err == nil {
		err = app.SetArgeNumbers(r.Context(), s.store, id, changes...)
	}
	if err != nil {
		return err
	}
	return s.getArgeNumbers(w, r)
}
