package pages

import (
	"fmt"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/arge"
	"amrftp/internal/httpd/input"
	"amrftp/internal/report"
	"amrftp/internal/store/argedb"
	"amrftp/internal/store/pointdb"
)

// numbersBody has room for some thousand flats.
const numbersBody = 1 << 20

type numbersPage struct {
	view
	Form    form
	Numbers report.ArgeNumbers
	Own     numberField
	Flats   []numberField
}

// numberField is the field for the number of a building or a flat.
type numberField struct {
	arge.Entry
	Field field
	// Shown is the number that was set when the form was first shown.
	Shown string
}

func (s *server) showNumbers(w http.ResponseWriter, r *http.Request) error {
	return s.renderNumbers(w, r, form{})
}

func (s *server) renderNumbers(w http.ResponseWriter, r *http.Request, f form) error {
	building, err := input.PathBuilding(r, s.store)
	if err != nil {
		return err
	}
	page := numbersPage{Form: f}
	if page.Numbers, err = report.AllArgeNumbers(r.Context(), s.store, building); err != nil {
		return err
	}
	fieldOf := func(flat string, e arge.Entry) numberField {
		name := arge.Change{Flat: flat}.Field()
		if !f.Values.Has(name) {
			if f.show(name, ""); e.Set {
				f.show(name, e.Number)
			}
		}
		return numberField{e, f.Field(name, e.Name), f.Get(name + "_shown")}
	}
	page.Own = fieldOf("", page.Numbers.Entry)
	page.Own.Field.ID = "field-building"
	for i, e := range page.Numbers.Flats {
		page.Flats = append(page.Flats, fieldOf(e.Name, e))
		page.Flats[i].Field.ID = fmt.Sprint("field-flat-", i)
	}
	return s.renderStatus(w, r, f.status(), "building_numbers", &page)
}

func (s *server) setNumbers(w http.ResponseWriter, r *http.Request) error {
	id, err := input.PathID(r, "id")
	if err != nil {
		return err
	}
	f := postedForm(r)
	var changes []arge.Change
	for _, flat := range append([]string{""}, f.Values["flat"]...) {
		c := arge.Change{Flat: flat}
		if c.Number = f.Get(c.Field()); f.Values.Has(c.Field()) && f.touched(c.Field()) {
			changes = append(changes, c)
		}
	}
	if err := blameField(&f, app.SetArgeNumbers(r.Context(), s.store, id, changes...)); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderNumbers(w, r, f)
	}
	return s.done(w, r, r.URL.Path, "The numbers are saved.")
}

// missingNumbers counts those that a building lacks, if a property manager fetches it.
func (s *server) missingNumbers(r *http.Request, building pointdb.Building) (int, error) {
	if seen, err := argedb.IsSeen(r.Context(), s.store, building.ID); err != nil || !seen {
		return 0, err
	}
	numbers, err := report.PresentArgeNumbers(r.Context(), s.store, building)
	if err != nil {
		return 0, err
	}
	return numbers[0].Missing(), nil
}
