package api

import (
	"errors"
	"fmt"
	"net/http"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/refusal"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

func (s *server) listGateways(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	part, query := f.paging(), statusdb.GatewayQuery{
		Search: f.Get("q"),
		Kind:   oneOf(&f, "kind", uploaddb.SourceGateway, uploaddb.SourceLoRaWAN, uploaddb.SourceDongle, uploaddb.SourceImport),
		State: oneOf(&f, "state", statusdb.GatewaysOverdue, statusdb.GatewaysBatteryLow, statusdb.GatewaysRolloutPending,
			statusdb.GatewaysRolloutTrouble, statusdb.GatewaysNeverCalled),
	}
	if err := f.Fault(); err != nil {
		return err
	}
	building, err := input.ChosenBuilding(r, s.store)
	if err != nil {
		return err
	}
	query.BuildingID = building.ID
	found, err := app.GatewaysAfter(r.Context(), s.store, query, time.Now(), part.after, part.limit+1)
	if err != nil {
		return err
	}
	return writePage(w, part, found, func(h fleet.Health) (int64, fleet.Summary) { return h.ID, h.Summary() })
}

func (s *server) getGateway(w http.ResponseWriter, r *http.Request) error {
	return s.writeGateway(w, r, "")
}

func (s *server) writeGateway(w http.ResponseWriter, r *http.Request, warning string) error {
	health, err := app.GatewayHealth(r.Context(), s.store, r.PathValue("serial"), time.Now())
	if err != nil {
		return err
	}
	secrets, err := keydb.FileSecretsOf(r.Context(), s.store, health.ID)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, struct {
		fleet.Summary
		IV      keydb.IVStatus `json:"iv"`
		Warning string         `json:"warning,omitempty"`
	}{health.Summary(), secrets.IVStatus(), warning})
}

func (s *server) setGateway(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Name           *string `json:"name"`
		Site           *string `json:"site"`
		Account        *string `json:"account"`
		ControlAccount *string `json:"control_account"`
		AESKey         *string `json:"aes_key"`
		AESIV          *string `json:"aes_iv"`
		TimeZone       *string `json:"time_zone"`
		OutOfService   *bool   `json:"out_of_service"`
		New            bool    `json:"new"`
	}](r)
	if err != nil {
		return err
	}
	result, err := app.SetGateway(r.Context(), s.store, app.GatewaySetting{
		Serial: r.PathValue("serial"), New: body.New, Name: body.Name, Site: body.Site, TimeZone: body.TimeZone, OutOfService: body.OutOfService,
		Account: body.Account, ControlAccount: body.ControlAccount, FileKey: body.AESKey, FileIV: body.AESIV,
	})
	if errors.Is(err, app.ErrMistyped) {
		return fmt.Errorf(`%w If it is another gateway, send the request again with "new": true`, err)
	} else if err != nil {
		return refusal.NameField(err, map[string]string{"file_key": "aes_key", "file_iv": "aes_iv"})
	}
	return s.writeGateway(w, r, result.Warning)
}
