package input

import (
	"net/http"

	"amrftp/internal/db"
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
