package api

import (
	"cmp"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/rolloutdb"
)

type listedMeter struct {
	Address string `json:"address"`
	Label   string `json:"label"`
}

func (s *server) getMeterList(w http.ResponseWriter, r *http.Request) error {
	gateway, err := s.gatewayInPath(r)
	if err != nil {
		return err
	}
	list, err := rolloutdb.MeterList(r.Context(), s.store, gateway.ID)
	if err != nil {
		return err
	}
	items := make([]listedMeter, len(list))
	for i, address := range list {
		items[i] = listedMeter{address.String(), address.Label()}
	}
	return writeWhole(w, items)
}

func (s *server) changeMeterList(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Meters  []string `json:"meters"`
		Heard   bool     `json:"heard"`
		Replace bool     `json:"replace"`
		riskTerms
	}](r)
	gateway, gatewayErr := s.gatewayInPath(r)
	if err := cmp.Or(err, gatewayErr); err != nil {
		return err
	}
	change := app.MeterListChange{Heard: body.Heard, Replace: body.Replace, RiskTerms: app.RiskTerms(body.riskTerms)}
	if change.List, err = app.ListOfMeters(r.Context(), s.store, body.Meters); err != nil {
		return err
	}
	proposal, err := app.ChangeMeterList(r.Context(), s.store, gateway, change)
	status, risks, err := replyToRisks(proposal.Risks, !body.DryRun, err)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, status, struct {
		risksReply
		Meters int `json:"meters"`
	}{risks, proposal.Held})
}

func (s *server) clearMeterList(w http.ResponseWriter, r *http.Request) error {
	gateway, err := s.gatewayInPath(r)
	if err != nil {
		return err
	}
	if err := app.PublishMeters(r.Context(), s.store, gateway, nil, true); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}
