package pages

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/guard"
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
	if f.Get("action") != "edit" {
		if page.Batch, err = app.ReviewMany(r.Context(), s.store, page.Chosen, edit); err != nil && !f.refuseProblems(err) {
			return err
		}
	}
	if f.Refused() || f.Get("action") == "edit" {
		return s.renderStatus(w, r, f.status(), "gateways_change", &page)
	}
	if f.Get("action") == "publish" && f.Get("reviewed") != page.Reviewed() {
		f.Refuse("", "someone else has changed one of these gateways meanwhile, so nothing was published. Please look again")
		f.Set("confirmed", "")
	} else if f.Get("action") == "publish" {
		done, conflicts, err := app.PublishBatch(r.Context(), s.store, page.Batch, f.Get("note"), f.checked("confirmed"))
		if err == nil {
			return s.done(w, r, "/gateways?state=rollout_pending", "Published a new config for "+formatCounted(done, "gateway")+"."+leftOut(conflicts))
		}
		if errors.Is(err, app.ErrUnconfirmed) {
			f.Refuse("confirmed", unconfirmedWords)
		} else if err := f.blame("", err); err != nil {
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

// Reviewed stands for the versions that the review shows, so that publishing can tell whether they still hold.
func (p *fleetChangePage) Reviewed() string {
	digest := sha256.New()
	for _, proposal := range p.Batch.Proposals {
		fmt.Fprintln(digest, proposal.Gateway.ID, proposal.Version)
	}
	return fmt.Sprintf("%x", digest.Sum(nil))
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
