package api

import (
	"cmp"
	"net/http"
	"slices"

	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
)

// gatewayInPath refuses a gateway of another make, which has no control files.
func (s *server) gatewayInPath(r *http.Request) (gatewaydb.Gateway, error) {
	gateway, err := gatewaydb.BySerial(r.Context(), s.store, r.PathValue("serial"))
	return gateway, cmp.Or(err, fleet.CheckMake(gateway))
}

// rolloutsInPath returns the gateway in the path and its rollouts, newest first.
func (s *server) rolloutsInPath(r *http.Request) (gatewaydb.Gateway, []rolloutdb.Rollout, error) {
	gateway, err := s.gatewayInPath(r)
	if err != nil {
		return gateway, nil, err
	}
	rollouts, err := rolloutdb.OfGateway(r.Context(), s.store, gateway.ID)
	return gateway, rollouts, err
}

type rolloutReply struct {
	ID int64 `json:"id"`
	fleet.Change
	Pending bool `json:"pending"`
}

func describeRollouts(rollouts ...rolloutdb.Rollout) (replies []rolloutReply) {
	for i, change := range fleet.Changes(rollouts) {
		replies = append(replies, rolloutReply{rollouts[i].ID, change, rollouts[i].Pending})
	}
	return replies
}

// writeWhole answers with a list that has no pages.
func writeWhole[T any](w http.ResponseWriter, items []T) error {
	return guard.WriteJSON(w, http.StatusOK, struct {
		Items []T `json:"items"`
	}{orEmpty(items)})
}

func (s *server) listRollouts(w http.ResponseWriter, r *http.Request) error {
	_, rollouts, err := s.rolloutsInPath(r)
	if err != nil {
		return err
	}
	slices.Reverse(rollouts)
	return writeWhole(w, describeRollouts(rollouts...))
}

func (s *server) withdrawRollout(w http.ResponseWriter, r *http.Request) error {
	_, err := readJSON[struct{}](r)
	gateway, gatewayErr := s.gatewayInPath(r)
	id, idErr := input.PathID(r, "id")
	if err := cmp.Or(err, gatewayErr, idErr); err != nil {
		return err
	}
	if _, err := app.Withdraw(r.Context(), s.store, gateway, id); err != nil {
		return err
	}
	withdrawn, err := rolloutdb.ByID(r.Context(), s.store, gateway.ID, id)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, describeRollouts(withdrawn)[0])
}
