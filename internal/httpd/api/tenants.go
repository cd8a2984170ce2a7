package api

import (
	"encoding/json"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/keyfile"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
)

func (s *server) listTenants(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	part := f.paging()
	if err := f.Fault(); err != nil {
		return err
	}
	filter, err := app.HomeQuery{Building: f.Get("building"), Flat: f.Get("flat"), Point: f.Get("point")}.Filter(r.Context(), s.store)
	if err != nil {
		return err
	}
	filter.After = part.after
	found, err := pointdb.List(r.Context(), s.store, filter, part.limit+1)
	if err != nil {
		return err
	}
	return writePage(w, part, found, func(p pointdb.Point) (int64, points.Tenancies) { return p.ID, points.TenanciesOf(p) })
}

// homeRequest names a flat or a point, and a date.
type homeRequest struct {
	Building string `json:"building"`
	Flat     string `json:"flat"`
	Point    string `json:"point"`
	Date     string `json:"date"`
}

func (h homeRequest) query() app.HomeQuery {
	return app.HomeQuery{Building: h.Building, Flat: h.Flat, Point: h.Point}
}

func answerWithTenants[Body any](w http.ResponseWriter, r *http.Request, change func(Body) (app.TenantsChanged, error)) error {
	body, err := readJSON[Body](r)
	if err != nil {
		return err
	}
	done, err := change(body)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, done)
}

func (s *server) changeTenant(w http.ResponseWriter, r *http.Request) error {
	type request struct {
		homeRequest
		Customer *string `json:"customer"`
		Readings []struct {
			Meter string      `json:"meter"`
			Value json.Number `json:"value"`
		} `json:"readings"`
	}
	f := parametersOf(r)
	dryRun := f.isTrue("dry_run")
	if err := f.Fault(); err != nil {
		return err
	}
	return answerWithTenants(w, r, func(body request) (app.TenantsChanged, error) {
		if body.Customer == nil {
			return app.TenantsChanged{}, guard.BadRequest(`give the customer, or "" to leave the flat vacant`)
		}
		move := app.TenantChange{Home: body.query(), Date: body.Date, Customer: *body.Customer}
		for _, reading := range body.Readings {
			move.Readings = append(move.Readings, app.MoveReading{Meter: reading.Meter, Value: reading.Value.String()})
		}
		return app.ChangeTenant(r.Context(), s.store, move, dryRun)
	})
}

func (s *server) undoTenantChange(w http.ResponseWriter, r *http.Request) error {
	return answerWithTenants(w, r, func(body homeRequest) (app.TenantsChanged, error) {
		return app.UndoTenantChange(r.Context(), s.store, body.query(), body.Date)
	})
}

func (s *server) correctTenant(w http.ResponseWriter, r *http.Request) error {
	type request struct {
		homeRequest
		Customer string `json:"customer"`
	}
	return answerWithTenants(w, r, func(body request) (app.TenantsChanged, error) {
		return app.CorrectTenant(r.Context(), s.store, body.query(), body.Date, body.Customer)
	})
}

func (s *server) importPoints(w http.ResponseWriter, r *http.Request) error {
	list, dryRun, err := s.sentList(r, "point list", keyfile.Options{Points: true})
	if err != nil {
		return err
	}
	result, err := app.ImportPoints(r.Context(), s.store, list, dryRun)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, result)
}
