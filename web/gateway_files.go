package web

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"amrftp/data"
	"amrftp/gatewaycfg"
	"amrftp/internal/fleet"
)

const meterListField = string(gatewaycfg.FieldMeterList)

type meterListPage struct {
	gatewayView
	rolloutLists
	Form form
	// Held is the gateway's list as text, and HeldCount its length.
	Held      string
	HeldCount int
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
	page.Form.set("mode", "add")
	if queryForm(r).checked("heard") {
		heard, err := fleet.HeardList(r.Context(), s.store, page.Gateway.Gateway)
		if err != nil {
			return err
		}
		if page.Form.set(meterListField, meterListText(heard)); heard == nil {
			page.Form.refuse(meterListField, "the gateway has heard no meter of yours yet")
		}
	}
	return s.renderMeterList(w, r, &page)
}

func (s *server) renderMeterList(w http.ResponseWriter, r *http.Request, page *meterListPage) error {
	held, err := s.store.MeterList(r.Context(), page.Gateway.ID)
	if err != nil {
		return err
	}
	page.Held, page.HeldCount = meterListText(held), len(held)
	if page.rolloutLists, err = s.rolloutsOf(r, page.Gateway, data.RolloutMeters, data.RolloutClear); err != nil {
		return err
	}
	return s.renderStatus(w, r, page.Form.status(), "gateway_meter_list", page)
}

// readMeterList returns what was typed and what is in the chosen file. It leaves both in the text field.
func readMeterList(r *http.Request) (f form, list []gatewaycfg.LinkAddress, err error) {
	files, err := postedFiles(r, "file")
	if f = postedForm(r); err != nil {
		return f, nil, err
	}
	if f.Get(meterListField) != "" || len(files) == 0 {
		list, err = gatewaycfg.ParseMeterList([]byte(f.values.Get(meterListField)))
		f.refuseProblems(err)
	}
	for _, file := range files {
		more, err := gatewaycfg.ParseMeterList(file.content)
		if list = append(list, more...); err != nil {
			f.refuse("file", strings.ReplaceAll(err.Error(), "\n", ". "))
		}
	}
	if !f.Refused() {
		f.set(meterListField, meterListText(list))
	}
	return f, list, nil
}

// changeMeterList takes the form and its review, whose buttons say what to do: edit, review or publish.
func (s *server) changeMeterList(w http.ResponseWriter, r *http.Request) (err error) {
	var page meterListPage
	if page.gatewayView, err = s.controlViewOf(r); err != nil {
		return err
	}
	var list []gatewaycfg.LinkAddress
	f := &page.Form
	if *f, list, err = readMeterList(r); err != nil {
		return err
	}
	if f.Refused() || f.Get("action") == "edit" {
		return s.renderMeterList(w, r, &page)
	}
	proposal, err := fleet.ReviewMeters(r.Context(), s.store, page.Gateway.Gateway, list, f.Get("mode") == "replace")
	if f.refuseProblems(err) {
		return s.renderMeterList(w, r, &page)
	}
	if page.Proposal = &proposal; err == nil && f.Get("action") == "publish" {
		if err = proposal.Publish(r.Context(), s.store, f.checked("confirmed")); err == nil {
			return s.done(w, r, page.Gateway.Path()+"/meter-list", "Published the list. The gateway fetches it at its next call.")
		}
	}
	if errors.Is(err, fleet.ErrUnconfirmed) {
		f.refuse("confirmed", unconfirmedWords)
	} else if err != nil {
		return err
	}
	return s.renderMeterList(w, r, &page)
}

func (s *server) clearMeterList(w http.ResponseWriter, r *http.Request) error {
	v, err := s.controlViewOf(r)
	if err != nil {
		return err
	}
	if err := s.store.PublishMeters(r.Context(), v.Gateway.Gateway, nil, true); err != nil {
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
	files, err := s.store.FirmwareFiles(r.Context())
	if err != nil {
		return err
	}
	for _, file := range files {
		page.Stored = append(page.Stored, option{
			Value: file.Version, Label: file.Version, Help: fmt.Sprintf("%s, %s, SHA-256 %.12s…", file.Name, formatBytes(file.Size), file.SHA256),
		})
	}
	if page.rolloutLists, err = s.rolloutsOf(r, page.Gateway, data.RolloutFirmware); err != nil {
		return err
	}
	return s.renderStatus(w, r, page.Form.status(), "gateway_firmware", page)
}

func (s *server) stageGatewayFirmware(w http.ResponseWriter, r *http.Request) error {
	v, err := s.controlViewOf(r)
	if err != nil {
		return err
	}
	files, err := postedFiles(r, "file")
	if err != nil {
		return err
	}
	return s.stageFirmware(w, r, &firmwarePage{gatewayView: v, Chosen: gatewayChoice{v.Gateway.Serial}}, files, v.Gateway.Path()+"/firmware")
}

func (s *server) stageFleetFirmware(w http.ResponseWriter, r *http.Request) error {
	files, err := postedFiles(r, "file")
	if err != nil {
		return err
	}
	chosen, err := s.chosenGateways(r)
	if err != nil {
		return err
	}
	return s.stageFirmware(w, r, &firmwarePage{Chosen: chosen}, files, "/gateways?state=rollout_pending")
}

func (s *server) stageFirmware(w http.ResponseWriter, r *http.Request, page *firmwarePage, files []postedFile, target string) (err error) {
	page.Form = postedForm(r)
	f, version := &page.Form, page.Form.Get("stored")
	switch {
	case len(files) > 0 && version != "":
		f.refuse("file", "choose stored firmware or a new file, not both")
	case len(files) > 0:
		version, err = fleet.AddFirmware(r.Context(), s.store, files[0].name, f.Get(string(fleet.FirmwareField)), files[0].content)
		if !f.refuseProblems(err) && f.blame("file", err) != nil {
			return err
		}
	case version == "":
		f.refuse("file", "choose a file")
	}
	if f.Refused() {
		return s.renderFirmware(w, r, page)
	}
	done, skipped, err := fleet.StageFirmware(r.Context(), s.store, page.Chosen, version)
	if err != nil {
		return err
	}
	if done == 0 {
		f.refuse("", "nothing was staged."+leftOut(skipped))
		return s.renderFirmware(w, r, page)
	}
	return s.done(w, r, target, "Staged firmware "+version+" for "+formatCounted(done, "gateway")+"."+leftOut(skipped))
}
