package api

import (
	"net/http"
	"slices"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
)

// buildingOperations are those on buildings. One is added by giving a point its name.
func (s *server) buildingOperations() []operation {
	return []operation{
		{"GET /buildings", guard.ForReadTokens, guard.NoBody, s.listBuildings, paged("q")},
		{"GET /buildings/{id}", guard.ForReadTokens, guard.NoBody, s.guard.OnceCorrected(s.getBuilding), []string{"month"}},
		{"PATCH /buildings/{id}", guard.ForWriteTokens, guard.SmallBody, s.renameBuilding, nil},
		{"DELETE /buildings/{id}", guard.ForWriteTokens, guard.NoBody, s.deleteBuilding, nil},
		{"GET /buildings/{id}/numbers", guard.ForReadTokens, guard.NoBody, s.getArgeNumbers, nil},
		{"PATCH /buildings/{id}/numbers", guard.ForWriteTokens, listBody, s.setArgeNumbers, nil},
	}
}

func (s *server) listBuildings(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	part := f.paging()
	if err := f.Fault(); err != nil {
		return err
	}
	found, err := pointdb.SearchBuildings(r.Context(), s.store, f.Get("q"))
	if err != nil {
		return err
	}
	found = slices.DeleteFunc(found, func(b pointdb.Building) bool { return b.ID <= part.after })
	lines, err := report.BuildingLines(r.Context(), s.store, found[:min(len(found), part.limit+1)]...)
	if err != nil {
		return err
	}
	return writePage(w, part, lines, func(b report.BuildingLine) (int64, report.BuildingLine) { return b.ID, b })
}

func (s *server) getBuilding(w http.ResponseWriter, r *http.Request) error {
	building, err := input.PathBuilding(r, s.store)
	if err != nil {
		return err
	}
	document, err := report.DocumentBuilding(r.Context(), s.store, building, parametersOf(r).Get("month"), time.Now())
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, document)
}

func (s *server) renameBuilding(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Name string `json:"name"`
	}](r)
	if err != nil {
		return err
	}
	id, err := input.PathID(r, "id")
	if err != nil {
		return err
	}
	if err := app.RenameBuilding(r.Context(), s.store, id, body.Name); err != nil {
		return err
	}
	building, err := pointdb.BuildingByID(r.Context(), s.store, id)
	if err != nil {
		return err
	}
	lines, err := report.BuildingLines(r.Context(), s.store, building)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, lines[0])
}

func (s *server) deleteBuilding(w http.ResponseWriter, r *http.Request) error {
	id, err := input.PathID(r, "id")
	if err == nil {
		err = app.DeleteBuilding(r.Context(), s.store, id)
	}
	if err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}
