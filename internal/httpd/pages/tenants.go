package pages

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/period"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/store/pointdb"
)

// tenantPage is about a flat, from a query such as ?building=B&flat=F. With ?point=12 it is about that point's flat, or
// about the point if it is in none.
type tenantPage struct {
	view
	Form  form
	Home  points.Home
	query app.HomeQuery
	// Point is the one that was asked for, or else the home's first. Back is where the form returns to.
	Point pointdb.Point
	Back  string
}

func (s *server) readHome(r *http.Request, f form) (page tenantPage, err error) {
	page.Form, page.query = f, app.HomeQuery{Building: r.FormValue("building"), Flat: r.FormValue("flat")}
	if text := r.FormValue("point"); text != "" {
		id, _ := strconv.ParseInt(text, 10, 64) // there is no point 0
		if page.Point, err = pointdb.ByID(r.Context(), s.store, id); err != nil {
			return page, err
		}
		page.query, page.Back = app.HomeOf(page.Point), pointAddress(id)
	}
	if page.Home, err = page.query.Find(r.Context(), s.store); err == nil && page.Back == "" {
		page.Point = page.Home.Points[0]
		page.Back = fmt.Sprint("/buildings/", page.Point.Location.Building.ID)
	}
	return page, err
}

// Title names the flat or the point.
func (p *tenantPage) Title() string {
	if p.query.Point != "" {
		return p.Point.Name
	}
	return p.Home.Name
}

// readingInput is the field for a meter's reading at a move.
type readingInput struct{ Name, Label string }

// Readings has one for each meter that is in place.
func (p *tenantPage) Readings() (inputs []readingInput) {
	for _, point := range p.Home.Points {
		if meter := point.Latest().Meter; points.Occupied(point) {
			label := meter.Designation()
			if meter.ID != 0 {
				label = asWords(string(meter.Identity.Medium)) + ", " + label
			}
			inputs = append(inputs, readingInput{app.MoveReading{Meter: points.ExactName(meter)}.Field(), label})
		}
	}
	return inputs
}

func (s *server) showTenantChange(w http.ResponseWriter, r *http.Request) error {
	page, err := s.readHome(r, queryForm(r))
	// Without a flat that is known, the page asks for one.
	if errors.Is(err, refusal.ErrInvalid) {
		return s.render(w, r, "tenant_change", &page)
	} else if err := page.Form.RefuseFields(err); err != nil {
		return err
	}
	page.Form.Set("date", time.Now().In(guard.ZoneOf(r)).Format(time.DateOnly))
	return s.renderStatus(w, r, page.Form.status(), "tenant_change", &page)
}

// changeHome takes a form of the named page through change.
func (s *server) changeHome(w http.ResponseWriter, r *http.Request, name string, change func(*tenantPage) (app.TenantsChanged, error)) error {
	page, err := s.readHome(r, postedForm(r))
	if err != nil {
		return err
	}
	done, err := change(&page)
	if err := blamePoint(&page.Form, err); err != nil {
		return err
	}
	if page.Form.Refused() {
		return s.renderRefused(w, r, name, &page)
	}
	return s.done(w, r, page.Back, done.Summary)
}

func (s *server) changeTenant(w http.ResponseWriter, r *http.Request) error {
	return s.changeHome(w, r, "tenant_change", func(page *tenantPage) (app.TenantsChanged, error) {
		f := page.Form
		move := app.TenantChange{Home: page.query, Date: f.Get("date"), Customer: f.Get("customer")}
		for _, name := range slices.Sorted(maps.Keys(f.Values)) {
			if meter, isReading := strings.CutPrefix(name, app.MoveReading{}.Field()); isReading && f.Get(name) != "" {
				move.Readings = append(move.Readings, app.MoveReading{Meter: meter, Value: f.Get(name)})
			}
		}
		checked, err := app.ChangeTenant(r.Context(), s.store, move, true)
		if err == nil {
			err = f.question(checked.Doubts)
		}
		if err != nil {
			return checked, err
		}
		return app.ChangeTenant(r.Context(), s.store, move, false)
	})
}

func (s *server) undoTenantChange(w http.ResponseWriter, r *http.Request) error {
	page, err := s.readHome(r, postedForm(r))
	if err != nil {
		return err
	}
	done, err := app.UndoTenantChange(r.Context(), s.store, page.query, page.Form.Get("date"))
	if err != nil {
		return err
	}
	return s.done(w, r, page.Back, done.Summary)
}

// Corrected returns the tenant whose name the form corrects: the one at its date, or without one the latest.
func (p *tenantPage) Corrected() points.Tenant {
	tenants := points.Tenants(p.Point)
	at, _ := period.ParseTime(p.Form.Get("date"), p.SiteZone) // saving refuses a date that cannot be read
	return tenants[slices.IndexFunc(tenants, func(t points.Tenant) bool { return t.Until.IsZero() || !at.IsZero() && at.Before(t.Until) })]
}

func (s *server) showTenantCorrection(w http.ResponseWriter, r *http.Request) error {
	page, err := s.readHome(r, queryForm(r))
	if err != nil {
		return err
	}
	page.SiteZone = guard.ZoneOf(r)
	page.Form.Set("customer", page.Corrected().Customer)
	return s.render(w, r, "tenant_correct", &page)
}

func (s *server) correctTenant(w http.ResponseWriter, r *http.Request) error {
	return s.changeHome(w, r, "tenant_correct", func(page *tenantPage) (app.TenantsChanged, error) {
		query := page.query
		if page.Form.checked("alone") {
			query = app.HomeQuery{Point: fmt.Sprint("id:", page.Point.ID)}
		}
		return app.CorrectTenant(r.Context(), s.store, query, page.Form.Get("date"), page.Form.Get("customer"))
	})
}
