package pages

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
)

type pointsPage struct {
	view
	Form   form
	List   listing
	Points []pointdb.Point
}

func (s *server) listPoints(w http.ResponseWriter, r *http.Request) error {
	page := pointsPage{Form: queryForm(r), List: readListing(r)}
	building, err := page.Form.Building(r, s.store)
	if err == nil && !page.Form.Refused() {
		page.Points, page.List.Total, err = report.ListPoints(r.Context(), s.store, page.Form.Get("q"), building.ID, page.List.offset(), rowsPerPage)
	}
	if err != nil {
		return err
	}
	return s.renderStatus(w, r, page.Form.status(), "points", &page)
}

// pointFormPage has a zero Point while it adds one.
type pointFormPage struct {
	view
	Form  form
	Point pointdb.Point
}

func pointAddress(id int64) string { return "/points/" + strconv.FormatInt(id, 10) }

func (s *server) showNewPoint(w http.ResponseWriter, r *http.Request) error {
	return s.render(w, r, "point_form", &pointFormPage{Form: queryForm(r)})
}

func (s *server) showPointForm(name string) guard.Handler {
	return func(w http.ResponseWriter, r *http.Request) (err error) {
		var page pointFormPage
		if page.Point, err = input.PathPoint(r, s.store); err != nil {
			return err
		}
		page.Form.Set("name", page.Point.Name)
		page.Form.Set("customer", page.Point.Customer)
		page.Form.Set("address", page.Point.Address)
		where := points.TypedLocationOf(page.Point.Location)
		page.Form.Set("building", where.Building)
		page.Form.Set("flat", where.Flat)
		page.Form.Set("role", where.Role)
		page.Form.Set("back", queryForm(r).Get("back"))
		page.Form.Set("date", time.Now().In(guard.ZoneOf(r)).Format(time.DateOnly))
		return s.render(w, r, name, &page)
	}
}

func pointDetails(f form) pointdb.PointDetails {
	return pointdb.PointDetails{Name: f.Get("name"), Customer: f.Get("customer"), Address: f.Get("address")}
}

// pointLocation reads the fields building, flat and role. One that the form lacks stays as it was.
func pointLocation(f form, was pointdb.Location) points.TypedLocation {
	given := func(name string) *string {
		if !f.Values.Has(name) {
			return nil
		}
		return new(f.Get(name))
	}
	return points.TypedLocationOf(was).With(given("building"), given("flat"), given("role"))
}

// readSwap reads the fields date, time, last, meter and first.
func readSwap(r *http.Request, f form) (points.Swap, error) {
	return points.TypedSwap{Date: f.Get("date") + " " + f.Get("time"), Last: f.Get("last"), Meter: f.Get("meter"), First: f.Get("first")}.Parse(guard.ZoneOf(r))
}

// blamePoint shows a refusal in the form. A conflict is one too, so that what was typed is not lost.
func blamePoint(f *form, err error) error {
	if err = f.RefuseFields(err); errors.Is(err, refusal.ErrConflict) {
		f.Refuse("", err.Error())
		return nil
	}
	return f.blame("", err)
}

func (s *server) addPoint(w http.ResponseWriter, r *http.Request) error {
	page := pointFormPage{Form: postedForm(r)}
	first, err := readSwap(r, page.Form)
	if err == nil {
		err = s.questionSwap(r, page.Form, pointdb.Point{}, first)
	}
	var id int64
	if err == nil {
		id, err = app.AddPointIn(r.Context(), s.store, pointDetails(page.Form), pointLocation(page.Form, pointdb.Location{}), first)
	}
	if err := blamePoint(&page.Form, err); err != nil {
		return err
	}
	if page.Form.Refused() {
		return s.renderRefused(w, r, "point_form", &page)
	}
	return s.done(w, r, pointAddress(id), "The metering point was added.")
}

// seenPoint returns the point, and a copy with the revision that the posted form was made from.
func (s *server) seenPoint(r *http.Request) (point, seen pointdb.Point, err error) {
	point, err = input.PathPoint(r, s.store)
	seen = point
	seen.Revision, _ = strconv.ParseInt(r.PostForm.Get("revision"), 10, 64)
	return point, seen, err
}

// changePoint takes a form of the named page through change.
func (s *server) changePoint(w http.ResponseWriter, r *http.Request, name, message string, change func(form, pointdb.Point) error) error {
	point, seen, err := s.seenPoint(r)
	if err != nil {
		return err
	}
	page := pointFormPage{Form: postedForm(r), Point: point}
	if err := blamePoint(&page.Form, change(page.Form, seen)); err != nil {
		return err
	}
	if page.Form.Refused() {
		return s.renderRefused(w, r, name, &page)
	}
	return s.done(w, r, cmp.Or(page.Form.Get("back"), pointAddress(point.ID)), message)
}

func (s *server) editPoint(w http.ResponseWriter, r *http.Request) error {
	return s.changePoint(w, r, "point_form", "The metering point was saved.", func(f form, seen pointdb.Point) error {
		return app.EditPointIn(r.Context(), s.store, seen, pointDetails(f), pointLocation(f, seen.Location))
	})
}

func (s *server) swapMeter(w http.ResponseWriter, r *http.Request) error {
	return s.changePoint(w, r, "point_swap", "The swap was recorded.", func(f form, seen pointdb.Point) error {
		swap, err := readSwap(r, f)
		if err == nil {
			err = s.questionSwap(r, f, seen, swap)
		}
		if err != nil {
			return err
		}
		return app.SwapMeter(r.Context(), s.store, seen, swap)
	})
}

func (s *server) undoSwap(w http.ResponseWriter, r *http.Request) error {
	_, seen, err := s.seenPoint(r)
	if err == nil {
		err = app.UndoSwap(r.Context(), s.store, seen)
	}
	if err != nil {
		return err
	}
	return s.done(w, r, pointAddress(seen.ID), "The latest swap was taken back.")
}

func (s *server) deletePoint(w http.ResponseWriter, r *http.Request) error {
	_, seen, err := s.seenPoint(r)
	if err == nil {
		err = app.DeletePoint(r.Context(), s.store, seen)
	}
	if err != nil {
		return err
	}
	return s.done(w, r, "/points", "The metering point "+seen.Name+" was deleted. Its meters and their readings are kept.")
}
