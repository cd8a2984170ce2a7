package api

import (
	"cmp"
	"encoding/json"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
)

func (s *server) listPoints(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	part := f.paging()
	building, err := f.Building(r, s.store)
	if err != nil {
		return err
	}
	if err := f.Fault(); err != nil {
		return err
	}
	filter := pointdb.Filter{Search: f.Get("q"), Meter: f.Get("meter"), BuildingID: building.ID, After: part.after}
	found, err := pointdb.List(r.Context(), s.store, filter, part.limit+1)
	if err != nil {
		return err
	}
	return writePage(w, part, found, func(p pointdb.Point) (int64, points.Document) { return p.ID, points.DocumentOf(p) })
}

func (s *server) getPoint(w http.ResponseWriter, r *http.Request) error {
	point, err := input.PathPoint(r, s.store)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, points.DocumentOf(point))
}

func (s *server) addPoint(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Name     string      `json:"name"`
		Customer string      `json:"customer"`
		Address  string      `json:"address"`
		Building string      `json:"building"`
		Flat     string      `json:"flat"`
		Role     string      `json:"role"`
		Meter    string      `json:"meter"`
		Date     string      `json:"date"`
		Reading  json.Number `json:"reading"`
	}](r)
	if err != nil {
		return err
	}
	first, err := points.TypedSwap{Date: body.Date, Meter: body.Meter, First: body.Reading.String()}.Parse(guard.ZoneOf(r))
	if err != nil {
		return err
	}
	details := pointdb.PointDetails{Name: body.Name, Customer: body.Customer, Address: body.Address}
	where := points.TypedLocation{Building: body.Building, Flat: body.Flat, Role: body.Role}
	return s.answerSwap(w, r, pointdb.Point{}, first, func() (int64, error) { return app.AddPointIn(r.Context(), s.store, details, where, first) })
}

// answerWithPoint lets change work on the point in the path, and answers with what has become of it.
func answerWithPoint[Body any](s *server, w http.ResponseWriter, r *http.Request, change func(pointdb.Point, Body) error) error {
	body, err := readJSON[Body](r)
	if err != nil {
		return err
	}
	point, err := input.PathPoint(r, s.store)
	if err != nil {
		return err
	}
	if err := change(point, body); err != nil {
		return err
	}
	return s.getPoint(w, r)
}

func (s *server) setPoint(w http.ResponseWriter, r *http.Request) error {
	type request struct {
		Name     *string `json:"name"`
		Customer *string `json:"customer"`
		Address  *string `json:"address"`
		Building *string `json:"building"`
		Flat     *string `json:"flat"`
		Role     *string `json:"role"`
	}
	return answerWithPoint(s, w, r, func(point pointdb.Point, body request) error {
		return app.EditPointIn(r.Context(), s.store, point, pointdb.PointDetails{
			Name:     *cmp.Or(body.Name, &point.Name),
			Customer: *cmp.Or(body.Customer, &point.Customer),
			Address:  *cmp.Or(body.Address, &point.Address),
		}, points.TypedLocationOf(point.Location).With(body.Building, body.Flat, body.Role))
	})
}

func (s *server) swapMeter(w http.ResponseWriter, r *http.Request) error {
	type request struct {
		Date       string      `json:"date"`
		OldReading json.Number `json:"old_reading"`
		NewMeter   *string     `json:"new_meter"`
		NewReading json.Number `json:"new_reading"`
	}
	body, err := readJSON[request](r)
	if err != nil {
		return err
	}
	point, err := input.PathPoint(r, s.store)
	if err != nil {
		return err
	}
	if body.NewMeter == nil {
		return guard.BadRequest(`give the new_meter, or "" to leave the point empty`)
	}
	typed := points.TypedSwap{Date: body.Date, Last: body.OldReading.String(), Meter: *body.NewMeter, First: body.NewReading.String()}
	swap, err := typed.Parse(guard.ZoneOf(r))
	if err != nil {
		return err
	}
	return s.answerSwap(w, r, point, swap, func() (int64, error) { return point.ID, app.SwapMeter(r.Context(), s.store, point, swap) })
}

func (s *server) undoSwap(w http.ResponseWriter, r *http.Request) error {
	return answerWithPoint(s, w, r, func(point pointdb.Point, _ struct{}) error { return app.UndoSwap(r.Context(), s.store, point) })
}

func (s *server) deletePoint(w http.ResponseWriter, r *http.Request) error {
	point, err := input.PathPoint(r, s.store)
	if err != nil {
		return err
	}
	if err := app.DeletePoint(r.Context(), s.store, point); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}
