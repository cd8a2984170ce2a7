package app

import (
	"cmp"
	"context"
	"errors"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/filekeys"
	"amrftp/internal/fleet"
	"amrftp/internal/follow"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/settingdb"
)

var (
	// ErrUnconfirmed is returned for a change whose risks need confirmation and did not get it.
	ErrUnconfirmed = errors.New("the change has risks that need confirmation")
	// ErrUnchanged is returned for a config that the gateway already runs or is about to.
	ErrUnchanged = errors.New("nothing would change")
)

// BaselineOf returns a gateway's present config and surroundings.
func BaselineOf(ctx context.Context, d db.Reader, serial string) (fleet.Baseline, error) {
	health, err := GatewayHealth(ctx, d, serial, time.Now())
	if err != nil {
		return fleet.Baseline{}, err
	}
	b := fleet.Baseline{Gateway: health.Gateway, Version: health.ConfigPublished}
	zone, zoneErr := settingdb.TimeZone(ctx, d)
	heard, heardErr := HeardLately(ctx, d, b.Gateway)
	rollouts, err := rolloutdb.OfGateway(ctx, d, b.Gateway.ID)
	err = cmp.Or(zoneErr, heardErr, err)
	load := func(version int) (config *gatewaycfg.Config) {
		if version == b.Version && b.Config != nil {
			return b.Config
		}
		if version != 0 && err == nil {
			config, err = rolloutdb.Config(ctx, d, b.Gateway, version)
		}
		return config
	}
	b.Site, b.Config = fleet.SiteOf(zone, heard), load(b.Version)
	b.Judged, b.Fetched = load(fleet.JudgedVersion(health.GatewayStatus)), load(fleet.FetchedAfter(rollouts, b.Version))
	return b, err
}

// ReviewConfig judges a config as the successor of a baseline, and writes nothing. A refusal is gatewaycfg.Problems.
func ReviewConfig(ctx context.Context, d db.Reader, base fleet.Baseline, next *gatewaycfg.Config) (fleet.Proposal, error) {
	data, dataErr := answerTo(ctx, d, next.Get(gatewaycfg.DataLogin), next.Get(gatewaycfg.DataPassword))
	control, controlErr := answerTo(ctx, d, next.Get(gatewaycfg.ControlLogin), next.Get(gatewaycfg.ControlPassword))
	if err := cmp.Or(dataErr, controlErr, learnMakers(ctx, d, &base.Site, next)); err != nil {
		return fleet.Proposal{}, err
	}
	return fleet.Review(base, next, data, control)
}

func answerTo(ctx context.Context, d db.Reader, login, password string) (fleet.LoginAnswer, error) {
	account, err := accountdb.ByLogin(ctx, d, login)
	if err != nil {
		return fleet.LoginAnswer{NoAccount: true}, db.IgnoreNotFound(err)
	}
	id, err := accountdb.FindPassword(ctx, d, account.ID, password)
	return fleet.LoginAnswer{Disabled: account.Disabled, WrongPassword: id == 0}, err
}

// ProofreadConfig returns the warnings about a config that hold whatever the gateway runs. The config need not be valid.
func ProofreadConfig(ctx context.Context, d db.Reader, base fleet.Baseline, config *gatewaycfg.Config) (gatewaycfg.Risks, error) {
	err := learnMakers(ctx, d, &base.Site, config)
	return config.Proofread(base.Site), err
}

// learnMakers adds the makers of all meters to a site. That takes a scan, so it waits for a config with a filter.
func learnMakers(ctx context.Context, d db.Reader, site *gatewaycfg.Site, config *gatewaycfg.Config) error {
	if filter, _ := config.Manufacturers(); filter == nil || site.Makers != nil {
		return nil
	}
	choices, err := meterdb.AllChoices(ctx, d)
	site.Makers = choices.Manufacturers
	return err
}

// PublishProposal makes a reviewed config the gateway's next version. It returns ErrUnchanged, ErrUnconfirmed, or
// refusal.ErrConflict if the gateway's config is no longer the baseline's.
func PublishProposal(ctx context.Context, d *db.DB, p fleet.Proposal, note string, confirmed bool) (rolloutdb.Rollout, error) {
	switch {
	case p.Unchanged:
		return rolloutdb.Rollout{}, ErrUnchanged
	case p.Risks.NeedConfirmation() && !confirmed:
		return rolloutdb.Rollout{}, ErrUnconfirmed
	}
	return PublishConfig(ctx, d, p.Gateway, NewConfig{Config: p.Next, Base: p.Version, Note: note})
}

// NewConfig is a config to publish.
type NewConfig struct {
	Config *gatewaycfg.Config
	// Base is the GatewayStatus.ConfigPublished against which it was judged.
	Base int
	Note string
}

// PublishConfig gives a valid config the gateway's next number and offers it in place of any that is pending.
// From then on the FTP passwords and the file key in it work, beside the old ones. It does not judge risks.
// It returns refusal.ErrConflict if the base is out of date.
func PublishConfig(ctx context.Context, d *db.DB, gateway gatewaydb.Gateway, next NewConfig) (published rolloutdb.Rollout, err error) {
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		config, err := numbered(ctx, tx, gateway, next)
		if err != nil {
			return err
		}
		content, err := config.Bytes()
		if err != nil {
			return err
		}
		pending, err := rolloutdb.Pending(ctx, tx, time.Now(), gateway.ID)
		if err != nil {
			return err
		}
		rolloutdb.End(ctx, tx, rolloutdb.Replaced, fleet.OfKind(pending, rolloutdb.KindConfig)...)
		published, err = publish(ctx, tx, gateway, rolloutdb.Rollout{Kind: rolloutdb.KindConfig, Version: config.Version(), Note: next.Note}, content)
		if err != nil {
			return err
		}
		if key, err := gp2.ParseKey(config.Get(gatewaycfg.FileKey)); err == nil && key != gp2.FactoryKey() {
			if err := filekeys.AddKey(ctx, tx, gateway.ID, key); err != nil {
				return err
			}
		}
		return follow.HoldLogins(ctx, tx, published, config)
	})
	return published, err
}

func numbered(ctx context.Context, tx db.Tx, gateway gatewaydb.Gateway, next NewConfig) (*gatewaycfg.Config, error) {
	numbers, err := rolloutdb.ConfigNumbersOf(ctx, tx, gateway.ID)
	if err != nil {
		return nil, err
	}
	if numbers.Published != next.Base {
		return nil, refusal.Errorf(refusal.ErrConflict, "someone else has changed the config of gateway %s meanwhile: look at the change and try again", gateway.Serial)
	}
	version, err := fleet.NextConfigVersion(numbers, next.Config)
	if err != nil {
		return nil, refusal.Errorf(refusal.ErrInvalid, "%v", err)
	}
	config := next.Config.Clone()
	config.SetVersion(version)
	return config, nil
}
