package pages

import (
	"fmt"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/fold"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
)

// buildingRoutes are the pages of buildings. One is added by giving a point its name.
func (s *server) buildingRoutes() []guard.Route {
	return []guard.Route{
		guard.ForViewers.Route("GET /buildings", guard.NoBody, s.listBuildings),
		guard.ForViewers.Route("GET /buildings/{id}", guard.NoBody, s.showBuilding),
		guard.ForOperators.Route("GET /buildings/{id}/edit", guard.NoBody, s.showBuildingForm),
		guard.ForOperators.Route("POST /buildings/{id}/edit", guard.SmallBody, s.renameBuilding),
		guard.ForOperators.Route("POST /buildings/{id}/delete", guard.SmallBody, s.deleteBuilding),
		guard.ForOperators.Route("GET /buildings/{id}/numbers", guard.NoBody, s.showNumbers),
		guard.ForOperators.Route("POST /buildings/{id}/numbers", numbersBody, s.setNumbers),
	}
}

type buildingsPage struct {
	view
	Form      form
	List      listing
	Buildings []report.BuildingLine
}

func (s *server) listBuildings(w http.ResponseWriter, r *http.Request) error {
	page := buildingsPage{Form: queryForm(r), List: readListing(r)}
	found, err := pointdb.SearchBuildings(r.Context(), s.store, page.Form.Get("q"))
	if err != nil {
		return err
	}
	fold.Sort(found, func(b pointdb.Building) string { return b.Name })
	if page.Buildings, err = report.BuildingLines(r.Context(), s.store, pageOf(&page.List, found)...); err != nil {
		return err
	}
	return s.render(w, r, "buildings", &page)
}

type buildingFormPage struct {
	view
	Form     form
	Building pointdb.Building
}

func (s *server) showBuildingForm(w http.ResponseWriter, r *http.Request) (err error) {
	var page buildingFormPage
	if page.Building, err = input.PathBuilding(r, s.store); err != nil {
		return err
	}
	page.Form.Set("name", page.Building.Name)
	return s.render(w, r, "building_form", &page)
}

func (s *server) renameBuilding(w http.ResponseWriter, r *http.Request) (err error) {
	page := buildingFormPage{Form: postedForm(r)}
	if page.Building, err = input.PathBuilding(r, s.store); err != nil {
		return err
	}
	if err := blameField(&page.Form, app.RenameBuilding(r.Context(), s.store, page.Building.ID, page.Form.Get("name"))); err != nil {
		return err
	}
	if page.Form.Refused() {
		return s.renderRefused(w, r, "building_form", &page)
	}
	return s.done(w, r, fmt.Sprint("/buildings/", page.Building.ID), "The building was renamed.")
}

func (s *server) deleteBuilding(w http.ResponseWriter, r *http.Request) error {
	building, err := input.PathBuilding(r, s.store)
	if err == nil {
		err = app.DeleteBuilding(r.Context(), s.store, building.ID)
	}
	if err != nil {
		return err
	}
	return s.done(w, r, "/buildings", "The building "+building.Name+" was deleted.")
}
