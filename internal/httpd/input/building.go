package input

import (
	"net/http"

	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/pointdb"
)

// Building reads the field "building", and refuses in the form a name that no building has. No name gives the zero Building.
func (f *Form) Building(r *http.Request, store *db.DB) (pointdb.Building, error) {
	building, err := pointdb.FindBuilding(r.Context(), store, f.Get("building"))
	if err != nil {
		err = f.RefuseFields(err)
	}
	return building, err
}

// ChosenBuilding is Form.Building for the request's query. An unknown name is an error with the status 400.
func ChosenBuilding(r *http.Request, store *db.DB) (pointdb.Building, error) {
	building, err := pointdb.FindBuilding(r.Context(), store, Query(r).Get("building"))
	return building, guard.AsBadRequest(err)
}

// PathBuilding returns the building whose id is in the request's path.
func PathBuilding(r *http.Request, store *db.DB) (pointdb.Building, error) {
	id, err := PathID(r, "id")
	if err != nil {
		return pointdb.Building{}, err
	}
	return pointdb.BuildingByID(r.Context(), store, id)
}
