package pages

import (
	"net/http"
	"slices"
	"strconv"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/userdb"
)

// shownRollout is a rollout and its gateway.
type shownRollout struct {
	rolloutdb.Rollout
	Gateway    shownGateway
	CanOperate bool
}

// rolloutLists are a gateway's rollouts of some kinds.
type rolloutLists struct {
	// Underway are those whose progress to show, oldest first: the pending ones, or else the last if it was installed.
	Underway []shownRollout
	// History is newest first.
	History []shownRollout
}

// Waiting reports whether any may still move on.
func (l rolloutLists) Waiting() bool { return len(l.Underway) > 0 && l.Underway[0].Pending }

func (s *server) rolloutsOf(r *http.Request, g shownGateway, kinds ...rolloutdb.Kind) (lists rolloutLists, err error) {
	rollouts, err := rolloutdb.OfGateway(r.Context(), s.store, g.ID)
	for _, rollout := range rollouts {
		if !slices.Contains(kinds, rollout.Kind) {
			continue
		}
		shown := shownRollout{rollout, g, guard.UserOf(r).Role.Includes(userdb.RoleOperator)}
		if lists.History = append(lists.History, shown); rollout.Pending {
			lists.Underway = slices.Insert(lists.Underway, 0, shown)
		}
	}
	if lists.Underway == nil && lists.History != nil && lists.History[0].State == rolloutdb.Installed {
		lists.Underway = lists.History[:1]
	}
	return lists, err
}

func (s *server) withdrawRollout(w http.ResponseWriter, r *http.Request) error {
	v, err := s.controlViewOf(r)
	if err != nil {
		return err
	}
	id, err := input.PathID(r, "id")
	if err != nil {
		return err
	}
	withdrawn, err := app.Withdraw(r.Context(), s.store, v.Gateway.Gateway, id)
	if err != nil {
		return err
	}
	part := string(withdrawn.Kind)
	if withdrawn.Kind == rolloutdb.KindMeters || withdrawn.Kind == rolloutdb.KindClear {
		part = "meter-list"
	}
	return s.done(w, r, v.Gateway.Path()+"/"+part, fleet.Withdrawn(withdrawn))
}

type configHistoryPage struct {
	gatewayView
	rolloutLists
	Form form
}

func (s *server) showConfigHistory(w http.ResponseWriter, r *http.Request) error {
	v, err := s.controlViewOf(r)
	if err != nil {
		return err
	}
	return s.renderConfigHistory(w, r, v, form{})
}

func (s *server) renderConfigHistory(w http.ResponseWriter, r *http.Request, v gatewayView, f form) (err error) {
	page := configHistoryPage{gatewayView: v, Form: f}
	if page.rolloutLists, err = s.rolloutsOf(r, v.Gateway, rolloutdb.KindConfig); err != nil {
		return err
	}
	return s.renderStatus(w, r, f.status(), "config_history", &page)
}

// configInPath returns the version that the address names, secrets included.
func (s *server) configInPath(r *http.Request, g shownGateway) (*gatewaycfg.Config, error) {
	version, err := input.PathID(r, "version")
	if err != nil {
		return nil, err
	}
	return rolloutdb.Config(r.Context(), s.store, g.Gateway, int(version))
}

// configFileFor returns a config's file, with secrets only for those who may see them.
func configFileFor(user userdb.User, config *gatewaycfg.Config) []byte {
	if !user.Role.Includes(userdb.RoleOperator) {
		config = config.Redacted()
	}
	return config.Draft()
}

type configVersionPage struct {
	gatewayView
	Form    form
	Version shownRollout
	// Others are the versions that it can be compared with.
	Others  []option
	Changes gatewaycfg.Changes
	XML     string
}

func (s *server) showConfigVersion(w http.ResponseWriter, r *http.Request) (err error) {
	page := configVersionPage{Form: queryForm(r)}
	if page.gatewayView, err = s.controlViewOf(r); err != nil {
		return err
	}
	config, err := s.configInPath(r, page.Gateway)
	if err != nil {
		return err
	}
	versions, err := s.rolloutsOf(r, page.Gateway, rolloutdb.KindConfig)
	if err != nil {
		return err
	}
	for _, v := range versions.History {
		if v.Version == config.Version() {
			page.Version = v
			continue
		}
		page.Others = append(page.Others, option{Value: strconv.Itoa(v.Version), Label: wording.Capitalized(v.String()) + ", " + string(v.State)})
		if v.Version < config.Version() && page.Form.Get("from") == "" {
			page.Form.Set("from", strconv.Itoa(v.Version))
		}
	}
	var previous *gatewaycfg.Config
	if from, _ := strconv.Atoi(page.Form.Get("from")); from != 0 {
		if previous, err = rolloutdb.Config(r.Context(), s.store, page.Gateway.Gateway, from); err != nil {
			return err
		}
	}
	page.Changes, page.XML = gatewaycfg.Diff(previous, config).Masked(), string(configFileFor(guard.UserOf(r), config))
	return s.render(w, r, "config_version", &page)
}

func (s *server) downloadConfig(w http.ResponseWriter, r *http.Request) error {
	v, err := s.controlViewOf(r)
	if err != nil {
		return err
	}
	config, err := s.configInPath(r, v.Gateway)
	if err != nil {
		return err
	}
	download.Offer(w, v.Gateway.Serial+"_"+strconv.Itoa(config.Version())+".xml", "application/octet-stream")
	_, err = w.Write(configFileFor(guard.UserOf(r), config))
	return err
}
