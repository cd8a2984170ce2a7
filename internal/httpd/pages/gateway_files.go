package pages

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/input"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/refusal"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/table"
)

const meterListField = string(gatewaycfg.FieldMeterList)

type meterListPage struct {
	gatewayView
	rolloutLists
	Form form
	// Held is the gateway's list as text, and HeldCount its length.
	Held      string
	HeldCount int
	// Note says which columns of the list were left aside.
	Note string
	// Proposal is set once the form has been reviewed.
	Proposal *fleet.MeterProposal
}

// meterListText gives a list that ParseMeterList reads, with each meter's name as a comment.
func meterListText(list []gatewaycfg.LinkAddress) string {
	var text strings.Builder
	for _, address := range list {
		fmt.Fprintf(&text, "%s # %s\n", address, address.Label())
	}
	return text.String()
}

func (s *server) showMeterList(w http.ResponseWriter, r *http.Request) (err error) {
	var page meterListPage
	if page.gatewayView, err = s.controlViewOf(r); err != nil {
		return err
	}
	page.Form.Set("mode", "add")
	if queryForm(r).checked("heard") {
		heard, err := app.HeardList(r.Context(), s.store, page.Gateway.Gateway)
		if err := page.Form.blame(meterListField, err); err != nil {
			return err
		}
		page.Form.Set(meterListField, meterListText(heard))
	}
	return s.renderMeterList(w, r, &page)
}

func (s *server) renderMeterList(w http.ResponseWriter, r *http.Request, page *meterListPage) error {
	held, err := rolloutdb.MeterList(r.Context(), s.store, page.Gateway.ID)
	if err != nil {
		return err
	}
	page.Held, page.HeldCount = meterListText(held), len(held)
	if page.rolloutLists, err = s.rolloutsOf(r, page.Gateway, rolloutdb.KindMeters, rolloutdb.KindClear); err != nil {
		return err
	}
	return s.renderStatus(w, r, page.Form.status(), "gateway_meter_list", page)
}

// readMeterList returns what was typed and what is in the chosen file. It leaves both in the text field.
func (s *server) readMeterList(r *http.Request, page *meterListPage) (list []gatewaycfg.LinkAddress, err error) {
	files, err := input.Files(r, "file")
	f := &page.Form
	if *f = postedForm(r); err != nil {
		return nil, err
	}
	column := 0
	if f.Get("column") != "" {
		column = int(f.Number("column", 1, table.MaxColumns))
	}
	if typed := f.Values.Get(meterListField); f.Get(meterListField) != "" || len(files) == 0 {
		typedColumn := column
		if len(files) > 0 {
			typedColumn = 0
		}
		if list, page.Note, err = app.ReadMeterList(r.Context(), s.store, []byte(typed), typedColumn); err != nil && !f.refuseProblems(err) {
			return nil, err
		}
		f.Set(meterListField, withoutKeys(typed))
	}
	for _, file := range files {
		more, note, err := app.ReadMeterList(r.Context(), s.store, file.Content, column)
		if list, page.Note = append(list, more...), note; errors.As(err, new(gatewaycfg.Problems)) {
			f.Refuse("file", strings.ReplaceAll(err.Error(), "\n", ". "))
		} else if err != nil {
			return nil, err
		}
	}
	if !f.Refused() {
		f.Set(meterListField, meterListText(list))
	}
	return list, nil
}

// withoutKeys keeps a pasted list's keys out of the form that is shown again.
func withoutKeys(typed string) string { return pastedKey.ReplaceAllLiteralString(typed, "[hidden]") }

var pastedKey = regexp.MustCompile(strings.ReplaceAll(`H{24,}|\b(?:(?:HH[ :-]){15,}HH|(?:H{4}[ :-]){7,}H{4}|(?:H{8}[ :-]){3,}H{8})\b`, "H", "[[:xdigit:]]"))

// changeMeterList takes the form and its review, whose buttons say what to do: edit, review or publish.
func (s *server) changeMeterList(w http.ResponseWriter, r *http.Request) (err error) {
	var page meterListPage
	if page.gatewayView, err = s.controlViewOf(r); err != nil {
		return err
	}
	list, err := s.readMeterList(r, &page)
	if err != nil {
		return err
	}
	f := &page.Form
	if f.Refused() || f.Get("action") == "edit" {
		return s.renderMeterList(w, r, &page)
	}
	change := app.MeterListChange{List: list, Replace: f.Get("mode") == "replace", RiskTerms: riskTermsOf(*f)}
	proposal, err := app.ChangeMeterList(r.Context(), s.store, page.Gateway.Gateway, change)
	switch {
	case err == nil && !change.DryRun:
		return s.done(w, r, page.Gateway.Path()+"/meter-list", "Published the list. The gateway fetches it at its next call.")
	case err == nil, errors.Is(err, app.ErrUnconfirmed):
		page.Proposal = &proposal
	}
	if !f.refuseProblems(err) && f.blameRisky(err) != nil {
		return err
	}
	return s.renderMeterList(w, r, &page)
}

func (s *server) clearMeterList(w http.ResponseWriter, r *http.Request) error {
	v, err := s.controlViewOf(r)
	if err != nil {
		return err
	}
	if err := app.PublishMeters(r.Context(), s.store, v.Gateway.Gateway, nil, true); err != nil {
		return err
	}
	return s.done(w, r, v.Gateway.Path()+"/meter-list", "Published the clear command. The gateway will record every meter that it hears.")
}

// firmwarePage stages firmware for the gateway in its view, or with none there for the chosen ones.
type firmwarePage struct {
	gatewayView
	rolloutLists
	Chosen gatewayChoice
	Form   form
	Stored []option
}

func (s *server) showGatewayFirmware(w http.ResponseWriter, r *http.Request) error {
	v, err := s.controlViewOf(r)
	if err != nil {
		return err
	}
	return s.renderFirmware(w, r, &firmwarePage{gatewayView: v})
}

func (s *server) showFleetFirmware(w http.ResponseWriter, r *http.Request) error {
	chosen, err := s.chosenGateways(r)
	if err != nil {
		return err
	}
	return s.renderFirmware(w, r, &firmwarePage{Chosen: chosen})
}

func (s *server) renderFirmware(w http.ResponseWriter, r *http.Request, page *firmwarePage) error {
	files, err := rolloutdb.FirmwareFiles(r.Context(), s.store)
	if err != nil {
		return err
	}
	for _, file := range files {
		page.Stored = append(page.Stored, option{
			Value: file.Version, Label: file.Version, Help: fmt.Sprintf("%s, %s, SHA-256 %.12s…", file.Name, wording.Bytes(file.Size), file.SHA256),
		})
	}
	if page.rolloutLists, err = s.rolloutsOf(r, page.Gateway, rolloutdb.KindFirmware); err != nil {
		return err
	}
	return s.renderStatus(w, r, page.Form.status(), "gateway_firmware", page)
}

func (s *server) stageGatewayFirmware(w http.ResponseWriter, r *http.Request) error {
	v, err := s.controlViewOf(r)
	if err != nil {
		return err
	}
	files, err := input.Files(r, "file")
	if err != nil {
		return err
	}
	return s.stageFirmware(w, r, &firmwarePage{gatewayView: v, Chosen: gatewayChoice{v.Gateway.Serial}}, files, v.Gateway.Path()+"/firmware")
}

func (s *server) stageFleetFirmware(w http.ResponseWriter, r *http.Request) error {
	files, err := input.Files(r, "file")
	if err != nil {
		return err
	}
	chosen, err := s.chosenGateways(r)
	if err != nil {
		return err
	}
	return s.stageFirmware(w, r, &firmwarePage{Chosen: chosen}, files, "/gateways?state=rollout_pending")
}

func (s *server) stageFirmware(w http.ResponseWriter, r *http.Request, page *firmwarePage, files []input.File, target string) error {
	page.Form = postedForm(r)
	f, version := &page.Form, page.Form.Get("stored")
	var file *app.FirmwareFile
	if len(files) > 0 {
		if version != "" {
			f.Refuse("file", "choose stored firmware or a new file, not both")
			return s.renderFirmware(w, r, page)
		}
		file, version = new(app.FirmwareFile(files[0])), f.Get("firmware")
	}
	result, err := app.StageFirmware(r.Context(), s.store, page.Chosen, version, file)
	if err == nil {
		return s.done(w, r, target, "Staged firmware "+result.Version+" for "+formatCounted(result.Staged, "gateway")+"."+leftOut(result.Skipped))
	}
	if errors.Is(err, refusal.ErrNotFound) { // a gateway or a version in the form, not the page
		f.Refuse("", err.Error())
	} else if err := blameField(f, err); err != nil {
		return err
	}
	return s.renderFirmware(w, r, page)
}
