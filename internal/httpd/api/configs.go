package api

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
)

// configRolloutsInPath returns the gateway in the path and the rollouts of its configs, newest first.
func (s *server) configRolloutsInPath(r *http.Request) (gatewaydb.Gateway, []rolloutdb.Rollout, error) {
	gateway, rollouts, err := s.rolloutsInPath(r)
	return gateway, fleet.OfKind(rollouts, rolloutdb.KindConfig), err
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
	return writeWhole(w, describeRollouts(rollouts...))
}

func (s *server) getConfig(w http.ResponseWriter, r *http.Request) error {
	stored, err := s.storedConfigInPath(r)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, struct {
		rolloutReply
		XML string `json:"xml"`
	}{describeRollouts(stored.rollout)[0], stored.config.String()})
}

// riskTerms are what each change with risks takes.
type riskTerms struct {
	Confirmed bool `json:"confirm"`
	DryRun    bool `json:"dry_run"`
}

// publishTerms are what both ways to publish a config take.
type publishTerms struct {
	Base *int `json:"base"`
	riskTerms
}

// check asks a script for what a form carries by itself.
func (t publishTerms) check() error {
	if t.Base == nil && !t.DryRun {
		return guard.BadRequest("give as base the config_published that you have seen, so that no one else's change is overwritten")
	}
	return nil
}

func (s *server) publishConfig(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		XML        string                      `json:"xml"`
		Parameters map[gatewaycfg.Field]string `json:"parameters"`
		Note       string                      `json:"note"`
		publishTerms
	}](r)
	gateway, gatewayErr := s.gatewayInPath(r)
	if err := cmp.Or(err, gatewayErr, body.check()); err != nil {
		return err
	}
	change := app.ConfigChange{Parameters: body.Parameters, Base: body.Base, Note: body.Note, RiskTerms: app.RiskTerms(body.riskTerms)}
	if body.XML != "" {
		if change.Config, err = gatewaycfg.Parse([]byte(body.XML)); err != nil {
			return guard.BadRequest("xml: %v", err)
		}
	}
	result, err := app.ChangeConfig(r.Context(), s.store, gateway.Serial, change)
	return writeConfigResult(w, result, err)
}

func (s *server) rollBackConfig(w http.ResponseWriter, r *http.Request) error {
	terms, err := readJSON[publishTerms](r)
	stored, storedErr := s.storedConfigInPath(r)
	if err := cmp.Or(err, storedErr, terms.check()); err != nil {
		return err
	}
	result, err := app.RollBackConfig(r.Context(), s.store, stored.gateway, stored.rollout.Version, terms.Base, app.RiskTerms(terms.riskTerms))
	return writeConfigResult(w, result, err)
}

// risksReply is part of the reply to each change with risks.
type risksReply struct {
	// Error is set if the risks kept it from being published.
	Error string      `json:"error,omitempty"`
	Risks []riskReply `json:"risks"`
}

// replyToRisks returns the status for what became of a change, or its error if the reply is not to be a review.
func replyToRisks(risks gatewaycfg.Risks, published bool, err error) (status int, reply risksReply, _ error) {
	reply.Risks = make([]riskReply, len(risks))
	for i, risk := range risks {
		reply.Risks[i] = riskReply(risk)
	}
	switch {
	case errors.Is(err, app.ErrUnconfirmed):
		reply.Error = `nothing was published: read the risks, and send the request again with "confirm": true`
		return http.StatusUnprocessableEntity, reply, nil
	case published:
		return http.StatusCreated, reply, err
	}
	return http.StatusOK, reply, err
}

type reviewReply struct {
	risksReply
	Base      int           `json:"base"`
	Version   int           `json:"version,omitzero"`
	Unchanged bool          `json:"unchanged"`
	Changes   []changeReply `json:"changes"`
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

func writeConfigResult(w http.ResponseWriter, result app.ConfigResult, err error) error {
	status, risks, err := replyToRisks(result.Risks, result.Published.ID != 0, err)
	if errors.As(err, new(gatewaycfg.Problems)) {
		return fmt.Errorf("the config is refused:\n%w", err)
	} else if err != nil {
		return err
	}
	reply := reviewReply{risks, result.Version, result.Published.Version, result.Unchanged, []changeReply{}}
	for _, change := range result.Changes.Masked() {
		reply.Changes = append(reply.Changes, changeReply{change.Field, change.Old, change.New})
	}
	return guard.WriteJSON(w, status, reply)
}

func (s *server) withdrawConfig(w http.ResponseWriter, r *http.Request) error {
	if _, err := readJSON[struct{}](r); err != nil {
		return err
	}
	stored, err := s.storedConfigInPath(r)
	if err != nil {
		return err
	}
	if _, err := app.Withdraw(r.Context(), s.store, stored.gateway, stored.rollout.ID); err != nil {
		return err
	}
	return s.getConfig(w, r)
}
