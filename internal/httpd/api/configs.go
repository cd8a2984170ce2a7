package api

import (
	"errors"
	"maps"
	"net/http"
	"slices"
	"strconv"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/uploaddb"
)

// configRolloutsInPath returns the gateway in the path and the rollouts of its configs, newest first.
func (s *server) configRolloutsInPath(r *http.Request) (gatewaydb.Gateway, []rolloutdb.Rollout, error) {
	gateway, err := gatewaydb.BySerial(r.Context(), s.store, r.PathValue("serial"))
	if err != nil {
		return gateway, nil, err
	}
	rollouts, err := rolloutdb.OfGateway(r.Context(), s.store, gateway.ID)
	return gateway, slices.DeleteFunc(rollouts, func(r rolloutdb.Rollout) bool { return r.Kind != rolloutdb.KindConfig }), err
}

// storedConfig is one version of a gateway's config, with its secrets.
type storedConfig struct {
	gateway gatewaydb.Gateway
	rollout rolloutdb.Rollout
	config  *gatewaycfg.Config
}

func (s *server) storedConfigInPath(r *http.Request) (c storedConfig, err error) {
	gateway, rollouts, err := s.configRolloutsInPath(r)
	if err != nil {
		return c, err
	}
	version := r.PathValue("version")
	i := slices.IndexFunc(rollouts, func(r rolloutdb.Rollout) bool { return strconv.Itoa(r.Version) == version })
	if i < 0 {
		return c, guard.FailWith(http.StatusNotFound, "gateway %s has no config %.20q", gateway.Serial, version)
	}
	config, err := rolloutdb.Config(r.Context(), s.store, gateway, rollouts[i].Version)
	return storedConfig{gateway, rollouts[i], config}, err
}

func (s *server) listConfigs(w http.ResponseWriter, r *http.Request) error {
	_, rollouts, err := s.configRolloutsInPath(r)
	if err != nil {
		return err
	}
	slices.Reverse(rollouts)
	return guard.WriteJSON(w, http.StatusOK, struct {
		Items []fleet.Change `json:"items"`
	}{fleet.Changes(rollouts)})
}

func (s *server) getConfig(w http.ResponseWriter, r *http.Request) error {
	stored, err := s.storedConfigInPath(r)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, struct {
		fleet.Change
		XML string `json:"xml"`
	}{fleet.Changes([]rolloutdb.Rollout{stored.rollout})[0], stored.config.String()})
}

// publishTerms are what both ways to publish take.
type publishTerms struct {
	Base    *int `json:"base"`
	Confirm bool `json:"confirm"`
	DryRun  bool `json:"dry_run"`
}

func (s *server) publishConfig(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		XML        string                      `json:"xml"`
		Parameters map[gatewaycfg.Field]string `json:"parameters"`
		Note       string                      `json:"note"`
		publishTerms
	}](r)
	if err != nil {
		return err
	}
	base, err := s.baselineFor(r, body.publishTerms)
	if err != nil {
		return err
	}
	next := fleet.Template(base.Gateway)
	switch {
	case body.XML != "":
		if next, err = gatewaycfg.Parse([]byte(body.XML)); err != nil {
			return guard.BadRequest("xml: %v", err)
		}
	case len(body.Parameters) == 0:
		return guard.BadRequest("give a whole config as xml, or the parameters to change")
	case base.Config != nil:
		next = base.Config.Clone()
	}
	for _, name := range slices.Sorted(maps.Keys(body.Parameters)) {
		if err := next.Set(name, body.Parameters[name]); err != nil {
			return guard.BadRequest("parameters: %v", err)
		}
	}
	return s.publishOnTerms(w, r, base, next, body.Note, body.publishTerms)
}

func (s *server) rollBackConfig(w http.ResponseWriter, r *http.Request) error {
	terms, err := readJSON[publishTerms](r)
	if err != nil {
		return err
	}
	stored, err := s.storedConfigInPath(r)
	if err != nil {
		return err
	}
	base, err := s.baselineFor(r, terms)
	if err != nil {
		return err
	}
	return s.publishOnTerms(w, r, base, stored.config, fleet.RollbackNote(stored.rollout.Version), terms)
}

// baselineFor returns the present config of the gateway in the path, if that is the one that the client has seen.
func (s *server) baselineFor(r *http.Request, terms publishTerms) (fleet.Baseline, error) {
	base, err := app.BaselineOf(r.Context(), s.store, r.PathValue("serial"))
	switch {
	case err != nil:
	case base.Gateway.Kind != uploaddb.SourceGateway:
		err = guard.BadRequest("%s is no gateway, and takes no config", base.Gateway.Serial)
	case terms.Base == nil && !terms.DryRun:
		err = guard.BadRequest("give as base the config_published that you have seen, so that no one else's change is overwritten")
	case terms.Base != nil && *terms.Base != base.Version:
		err = guard.FailWith(http.StatusConflict, "the config_published of %s is %d, and your base is %d: look at that version, and try again",
			base.Gateway.Serial, base.Version, *terms.Base)
	}
	return base, err
}

type reviewReply struct {
	// Error is set if the risks kept it from being published.
	Error     string        `json:"error,omitempty"`
	Base      int           `json:"base"`
	Version   int           `json:"version,omitzero"`
	Unchanged bool          `json:"unchanged"`
	Changes   []changeReply `json:"changes"`
	Risks     []riskReply   `json:"risks"`
}

type changeReply struct {
	Field gatewaycfg.Field `json:"field"`
	Old   string           `json:"old"`
	New   string           `json:"new"`
}

type riskReply struct {
	Field   gatewaycfg.Field `json:"field,omitempty"`
	Confirm bool             `json:"needs_confirmation"`
	Message string           `json:"message"`
}

func (s *server) publishOnTerms(w http.ResponseWriter, r *http.Request, base fleet.Baseline, next *gatewaycfg.Config, note string, terms publishTerms) error {
	proposal, err := app.ReviewConfig(r.Context(), s.store, base, next)
	if problems, refused := errors.AsType[gatewaycfg.Problems](err); refused {
		return guard.BadRequest("the config is refused:\n%v", problems)
	} else if err != nil {
		return err
	}
	reply := reviewReply{Base: base.Version, Unchanged: proposal.Unchanged, Changes: []changeReply{}, Risks: []riskReply{}}
	for _, change := range proposal.Changes.Masked() {
		reply.Changes = append(reply.Changes, changeReply{change.Field, change.Old, change.New})
	}
	for _, risk := range proposal.Risks {
		reply.Risks = append(reply.Risks, riskReply(risk))
	}
	if terms.DryRun || proposal.Unchanged {
		return guard.WriteJSON(w, http.StatusOK, reply)
	}
	published, err := app.PublishProposal(r.Context(), s.store, proposal, note, terms.Confirm)
	if errors.Is(err, app.ErrUnconfirmed) {
		reply.Error = `nothing was published: read the risks, and send the request again with "confirm": true`
		return guard.WriteJSON(w, http.StatusUnprocessableEntity, reply)
	} else if err != nil {
		return err
	}
	reply.Version = published.Version
	return guard.WriteJSON(w, http.StatusCreated, reply)
}

func (s *server) withdrawConfig(w http.ResponseWriter, r *http.Request) error {
	if _, err := readJSON[struct{}](r); err != nil {
		return err
	}
	stored, err := s.storedConfigInPath(r)
	if err != nil {
		return err
	}
	if !stored.rollout.Pending {
		return guard.FailWith(http.StatusConflict, "%s is not pending: it is %s", stored.rollout, stored.rollout.State)
	}
	if err := app.Withdraw(r.Context(), s.store, stored.gateway, stored.rollout.ID); err != nil {
		return err
	}
	return s.getConfig(w, r)
}
