package pages

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/refusal"
	"amrftp/meters"
)

// configDraft is an edit under way. It travels in hidden fields, so that the server keeps nothing until it is published.
type configDraft struct {
	// Base is the version that the edit began from.
	Base int
	// config is the whole file, with all that the form has no field for.
	config *gatewaycfg.Config
}

// Source is the value of the hidden field. Base64 keeps a browser from changing its line ends.
func (d configDraft) Source() string { return base64.RawURLEncoding.EncodeToString(d.config.Draft()) }

// readDraft returns the posted draft as it was served, and its config with the form's fields applied.
func readDraft(f *form) (draft configDraft, edited *gatewaycfg.Config, err error) {
	source, err := base64.RawURLEncoding.DecodeString(f.Get("source"))
	if err == nil {
		draft.config, err = gatewaycfg.Parse(source)
	}
	if err == nil {
		draft.Base, err = strconv.Atoi(f.Get("base"))
	}
	if err != nil {
		return draft, nil, guard.BadBody(err)
	}
	edited = draft.config.Clone()
	for _, p := range gatewaycfg.Params() {
		readParam(*f, edited, p)
	}
	readMakers(f, edited)
	readCalendar(f, edited)
	return draft, edited, nil
}

// configView is embedded in the pages of an edit.
type configView struct {
	gatewayView
	Draft    configDraft
	Estimate configEstimate
	baseline fleet.Baseline
}

func (s *server) configViewOf(r *http.Request) (v configView, err error) {
	if v.gatewayView, err = s.controlViewOf(r); err != nil {
		return v, err
	}
	if v.baseline, err = app.BaselineOf(r.Context(), s.store, v.Gateway.Serial); err != nil {
		return v, err
	}
	v.Draft = configDraft{v.baseline.Version, v.baseline.Config}
	if v.Draft.config == nil {
		v.Draft.config = fleet.Template(v.baseline.Gateway)
	}
	return v, nil
}

// configEstimate is what a config will cost, in words.
type configEstimate struct {
	Years, Memory           string
	BatteryTone, MemoryTone string
	Calendar, Basis         string
}

func estimateOf(config *gatewaycfg.Config, site gatewaycfg.Site) configEstimate {
	tone := func(warn, bad bool) string {
		switch {
		case bad:
			return "bad"
		case warn:
			return "warn"
		}
		return "good"
	}
	e := config.Estimate(site)
	calendar, _ := config.Calendar()
	shown := configEstimate{
		Years: fmt.Sprintf("%.1f", e.BatteryYears), BatteryTone: tone(e.BatteryYears < 5, e.BatteryYears < 2),
		Memory: fmt.Sprintf("%.0f%s%%", 100*e.MemoryFill(), wording.DigitGap), MemoryTone: tone(e.MemoryFill() >= fleet.NearlyFull, e.MemoryFill() > 1),
		Calendar: calendar.String(), Basis: "the " + formatCounted(len(site.Meters), "meter") + " that it hears",
	}
	if e.Assumed {
		shown.Basis = "50 typical meters"
	}
	if e.ConnectionsPerDay == 0 {
		shown.Memory, shown.MemoryTone = "never sent", "bad"
	}
	return shown
}

type configFormPage struct {
	configView
	configFields
	// Imported is the name of the file that the form was filled from.
	Imported string
	// Warnings are about what the form has no field for, or shows as it was not meant.
	Warnings gatewaycfg.Risks
}

// HeardMakers lists the manufacturers of the meters that the gateway hears.
func (p *configFormPage) HeardMakers() string {
	var makers []meters.Manufacturer
	for _, m := range p.baseline.Site.Meters {
		makers = append(makers, m.Address.Manufacturer())
	}
	slices.Sort(makers)
	return makerLetters(slices.Compact(makers))
}

func (s *server) renderConfigForm(w http.ResponseWriter, r *http.Request, page *configFormPage, edited *gatewaycfg.Config) (err error) {
	page.zone, page.Estimate = guard.ZoneOf(r), estimateOf(edited, page.baseline.Site)
	if page.Warnings, err = app.ProofreadConfig(r.Context(), s.store, page.baseline, edited); err != nil {
		return err
	}
	return s.renderStatus(w, r, page.Form.status(), "config_form", page)
}

// startConfigForm shows a form that is filled from the view's draft, with any problems beside their fields.
func (s *server) startConfigForm(w http.ResponseWriter, r *http.Request, page *configFormPage, problems error) error {
	page.Form = formOfConfig(page.Draft.config)
	page.Form.Set("note", r.PostForm.Get("note"))
	page.Form.refuseProblems(problems)
	return s.renderConfigForm(w, r, page, page.Draft.config)
}

func (s *server) showConfigForm(w http.ResponseWriter, r *http.Request) error {
	v, err := s.configViewOf(r)
	if err != nil {
		return err
	}
	return s.startConfigForm(w, r, &configFormPage{configView: v}, nil)
}

func (s *server) importConfig(w http.ResponseWriter, r *http.Request) error {
	v, err := s.configViewOf(r)
	if err != nil {
		return err
	}
	files, err := input.Files(r, "file")
	if err != nil {
		return err
	}
	if err = errors.New("choose a file"); len(files) > 0 {
		v.Draft.config, err = gatewaycfg.Parse(files[0].Content)
	}
	if err != nil {
		var f form
		f.Refuse("file", err.Error())
		return s.renderConfigHistory(w, r, v.gatewayView, f)
	}
	// A file need not have a number, and with a wrong one there would be no field to mend it in.
	v.Draft.config.SetVersion(max(v.Draft.config.Version(), 1))
	return s.startConfigForm(w, r, &configFormPage{configView: v, Imported: files[0].Name}, v.Draft.config.Validate())
}

func (s *server) estimateConfig(w http.ResponseWriter, r *http.Request) error {
	v, err := s.configViewOf(r)
	if err != nil {
		return err
	}
	f := postedForm(r)
	_, edited, err := readDraft(&f)
	if err != nil {
		return err
	}
	v.Estimate = estimateOf(edited, v.baseline.Site)
	return s.renderPart(w, r, http.StatusOK, "config_form", "config-live", &v)
}

type configReviewPage struct {
	configView
	Form     form
	Proposal fleet.Proposal
	Changes  gatewaycfg.Changes
	XML      string
	// Conflict is set if someone else was first. Theirs is what they changed.
	Conflict bool
	Theirs   gatewaycfg.Changes
}

// editConfig takes the form and its review, whose buttons say what to do: edit, review or publish.
func (s *server) editConfig(w http.ResponseWriter, r *http.Request) (err error) {
	page := configFormPage{configFields: configFields{Form: postedForm(r)}}
	if page.configView, err = s.configViewOf(r); err != nil {
		return err
	}
	var edited *gatewaycfg.Config
	if page.Draft, edited, err = readDraft(&page.Form); err != nil {
		return err
	}
	if page.Form.Get("action") == "edit" {
		return s.startConfigForm(w, r, &page, nil)
	}
	f := &page.Form
	result, err := app.ChangeConfig(r.Context(), s.store, page.Gateway.Serial, app.ConfigChange{
		Config: edited, Base: &page.Draft.Base, Note: f.Get("note"), RiskTerms: riskTermsOf(*f),
	})
	if f.refuseProblems(err) || f.Refused() {
		if !f.Values.Has(calendarField) { // it came from the review, which has no fields
			return s.startConfigForm(w, r, &page, err)
		}
		return s.renderConfigForm(w, r, &page, edited)
	}
	review := configReviewPage{configView: page.configView, Form: *f, Proposal: result.Proposal}
	switch {
	case err == nil && result.Published.ID != 0:
		return s.done(w, r, page.Gateway.Path()+"/config", fmt.Sprintf("Published %s. The gateway fetches it at its next call.", result.Published))
	case errors.Is(err, refusal.ErrConflict):
		return s.reviewConflict(w, r, &review)
	}
	if err := review.Form.blameRisky(err); err != nil {
		return err
	}
	return s.renderConfigReview(w, r, &review)
}

// riskTermsOf reads the buttons of a review. A form with a field that could not be read publishes nothing.
func riskTermsOf(f form) app.RiskTerms {
	return app.RiskTerms{Confirmed: f.checked("confirmed"), DryRun: f.Get("action") != "publish" || f.Refused()}
}

// blameRisky shows on a review why it was not published. It returns any error that is no refusal.
func (f *form) blameRisky(err error) error {
	if errors.Is(err, app.ErrUnconfirmed) {
		f.Refuse("confirmed", "read the risks, and tick this to accept them")
		return nil
	}
	return f.blame("", err)
}

// reviewConflict shows what someone else has published meanwhile, and the edit on top of it.
func (s *server) reviewConflict(w http.ResponseWriter, r *http.Request, page *configReviewPage) (err error) {
	if page.baseline, err = app.BaselineOf(r.Context(), s.store, page.Gateway.Serial); err != nil {
		return err
	}
	merged, theirs, err := app.MergeConfig(r.Context(), s.store, page.baseline, page.Draft.Base, page.Proposal.Next)
	if err != nil {
		return err
	}
	page.Conflict, page.Theirs = true, theirs.Masked()
	page.Form.Set("confirmed", "")
	return s.reviewConfig(w, r, page, merged)
}

// reviewConfig reviews a config that comes from no form. If it is refused, it is put into one.
func (s *server) reviewConfig(w http.ResponseWriter, r *http.Request, page *configReviewPage, config *gatewaycfg.Config) (err error) {
	page.Proposal, err = app.ReviewConfig(r.Context(), s.store, page.baseline, config)
	if _, refused := errors.AsType[gatewaycfg.Problems](err); refused {
		page.Draft = configDraft{page.baseline.Version, config}
		return s.startConfigForm(w, r, &configFormPage{configView: page.configView}, err)
	}
	if err != nil {
		return err
	}
	return s.renderConfigReview(w, r, page)
}

func (s *server) renderConfigReview(w http.ResponseWriter, r *http.Request, page *configReviewPage) error {
	next := page.Proposal.Next
	page.baseline = page.Proposal.Baseline
	page.Draft, page.Estimate = configDraft{page.baseline.Version, next}, estimateOf(next, page.baseline.Site)
	page.Changes, page.XML = page.Proposal.Changes.Masked(), string(next.Draft())
	status := page.Form.status()
	if page.Conflict {
		status = http.StatusConflict
	}
	return s.renderStatus(w, r, status, "config_review", page)
}

func (s *server) reviewRollback(w http.ResponseWriter, r *http.Request) (err error) {
	var page configReviewPage
	if page.configView, err = s.configViewOf(r); err != nil {
		return err
	}
	config, err := s.configInPath(r, page.Gateway)
	if err != nil {
		return err
	}
	page.Form.Set("note", fleet.RollbackNote(config.Version()))
	return s.reviewConfig(w, r, &page, config)
}
