package pages

import (
	"errors"
	"maps"
	"net/http"
	"net/url"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/refusal"
)

type fleetChangePage struct {
	view
	configFields
	Chosen gatewayChoice
	Batch  fleet.Batch
}

func (s *server) fleetChangePageOf(r *http.Request) (page fleetChangePage, err error) {
	page.configFields = configFields{Form: postedForm(r), zone: guard.ZoneOf(r), optional: true}
	page.Chosen, err = s.chosenGateways(r)
	return page, err
}

func (s *server) showFleetChange(w http.ResponseWriter, r *http.Request) error {
	page, err := s.fleetChangePageOf(r)
	if err != nil {
		return err
	}
	return s.render(w, r, "gateways_change", &page)
}

func readFleetEdit(f *form) fleet.Edit {
	edit := fleet.Edit{Config: gatewaycfg.New()}
	for _, p := range gatewaycfg.Params() {
		if f.Get(string(p.Name)) != "" {
			readParam(*f, edit.Config, p)
			edit.Fields = append(edit.Fields, p.Name)
		}
	}
	if f.checked("no_filter") && f.Get(makersField) != "" {
		f.Refuse(makersField, "name manufacturers or remove the filter, not both")
	}
	if f.checked("no_filter") || f.Get(makersField) != "" {
		readMakers(f, edit.Config)
		edit.Fields = append(edit.Fields, gatewaycfg.FieldManufacturers)
	}
	if readCalendar(f, edit.Config); decodeGrid(f.Get(calendarField)) != (gatewaycfg.Grid{}) {
		edit.Fields = append(edit.Fields, gatewaycfg.FieldCalendar)
	}
	return edit
}

// changeFleet takes the form and its review, whose buttons say what to do: edit, review or publish.
func (s *server) changeFleet(w http.ResponseWriter, r *http.Request) error {
	page, err := s.fleetChangePageOf(r)
	if err != nil {
		return err
	}
	f := &page.Form
	edit := readFleetEdit(f)
	if f.Get("action") == "edit" {
		return s.renderStatus(w, r, f.status(), "gateways_change", &page)
	}
	change := app.FleetChange{Serials: page.Chosen, Edit: edit, Note: f.Get("note"), RiskTerms: riskTermsOf(*f)}
	if !change.DryRun {
		change.Reviewed = new(f.Get("reviewed"))
	}
	result, err := app.ChangeFleet(r.Context(), s.store, change)
	switch page.Batch = result.Batch; {
	case f.refuseProblems(err) || f.Refused():
		return s.renderStatus(w, r, f.status(), "gateways_change", &page)
	case err == nil && !change.DryRun:
		return s.done(w, r, "/gateways?state=rollout_pending", "Published a new config for "+formatCounted(result.Published, "gateway")+"."+leftOut(result.Overtaken))
	case errors.Is(err, refusal.ErrConflict):
		f.Refuse("", err.Error())
		f.Set("confirmed", "")
	default:
		if err := f.blameRisky(err); err != nil {
			return err
		}
	}
	return s.renderStatus(w, r, f.status(), "gateways_review", &page)
}

// leftOut goes behind a message, and says why by the first of some skipped gateways.
func leftOut(skipped []fleet.Skipped) string {
	if len(skipped) == 0 {
		return ""
	}
	serials := make([]string, len(skipped))
	for i, gateway := range skipped {
		serials[i] = gateway.Serial
	}
	return " Left out " + fleet.SomeOf(serials) + ": " + skipped[0].Reason + "."
}

// Carried are the form's fields that the review passes on.
func (p *fleetChangePage) Carried() url.Values {
	carried := maps.Clone(p.Form.Values)
	for _, own := range []string{"action", "reviewed", "confirmed", "note"} {
		carried.Del(own)
	}
	return carried
}

// mostReviewed is how many gateways a review shows one by one. Its risks are those of all.
const mostReviewed = 100

// Shown and ShownSkipped return the first of the batch.
func (p *fleetChangePage) Shown() []fleet.Proposal {
	return p.Batch.Proposals[:min(len(p.Batch.Proposals), mostReviewed)]
}

func (p *fleetChangePage) ShownSkipped() []fleet.Skipped {
	return p.Batch.Skipped[:min(len(p.Batch.Skipped), mostReviewed)]
}
