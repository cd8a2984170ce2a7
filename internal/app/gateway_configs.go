package app

import (
	"cmp"
	"context"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/filekeys"
	"amrftp/internal/fleet"
	"amrftp/internal/follow"
	"amrftp/internal/oneline"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/statusdb"
)

// ConfigChange is a gateway's next config, as a person asks for it.
type ConfigChange struct {
	// Config is a whole one. Without it, the present one is the start. Parameters are set in either.
	Config     *gatewaycfg.Config
	Parameters map[gatewaycfg.Field]string
	// Base, if given, is the published version that the person has seen. If that is out of date, the change is refused
	// with refusal.ErrConflict.
	Base *int
	Note string
	RiskTerms
}

// ConfigResult is the review of a ConfigChange.
type ConfigResult struct {
	fleet.Proposal
	// Published is zero after a dry run, and if nothing would change.
	Published rolloutdb.Rollout
}

// ChangeConfig reviews a config, and publishes it as the gateway's next version. What is wrong with the config is
// gatewaycfg.Problems.
func ChangeConfig(ctx context.Context, d *db.DB, serial string, c ConfigChange) (result ConfigResult, err error) {
	base, err := BaselineOf(ctx, d, serial)
	if err != nil {
		return result, err
	}
	next, err := base.Edited(c.Config, c.Parameters)
	if err = cmp.Or(fleet.CheckFetches(base.Gateway), problemsAsInvalid(err)); err != nil {
		return result, err
	}
	if result.Proposal, err = ReviewConfig(ctx, d, base, next); err != nil {
		return result, err
	}
	if c.Base != nil && *c.Base != base.Version {
		return result, changedMeanwhile(base.Gateway, base.Version, *c.Base)
	}
	if err := checkNote(c.Note); err != nil || result.Unchanged {
		return result, err
	}
	if goOn, err := c.admit(result.Risks); !goOn {
		return result, err
	}
	result.Published, err = PublishConfig(ctx, d, base.Gateway, NewConfig{Config: result.Next, Base: base.Version, Note: c.Note})
	return result, err
}

func checkNote(note string) error {
	_, err := oneline.Clean("note", note)
	return err
}

func changedMeanwhile(gateway gatewaydb.Gateway, published, base int) error {
	return refusal.Errorf(refusal.ErrConflict, "someone else has changed the config of gateway %s meanwhile: "+
		"the published version is %d, and your base is %d. Look at the change, and try again", gateway.Serial, published, base)
}

// RollBackConfig is ChangeConfig to an earlier version. The base may be nil.
func RollBackConfig(ctx context.Context, d *db.DB, gateway gatewaydb.Gateway, version int, base *int, terms RiskTerms) (ConfigResult, error) {
	config, err := rolloutdb.Config(ctx, d, gateway, version)
	if err != nil {
		return ConfigResult{}, err
	}
	return ChangeConfig(ctx, d, gateway.Serial, ConfigChange{Config: config, Base: base, Note: fleet.RollbackNote(version), RiskTerms: terms})
}

// MergeConfig carries an edit that began from an earlier version over to a baseline, and returns what others have changed
// since. It writes nothing.
func MergeConfig(ctx context.Context, d db.Reader, base fleet.Baseline, from int, edited *gatewaycfg.Config) (merged *gatewaycfg.Config, theirs gatewaycfg.Changes, err error) {
	var original *gatewaycfg.Config
	if from != 0 {
		if original, err = rolloutdb.Config(ctx, d, base.Gateway, from); err != nil {
			return nil, nil, err
		}
	}
	if base.Config != nil {
		theirs = gatewaycfg.Diff(original, base.Config)
	}
	merged, err = fleet.Merge(original, edited, base.Config)
	return merged, theirs, problemsAsInvalid(err)
}

// BaselineOf returns a gateway's present config and surroundings.
func BaselineOf(ctx context.Context, d db.Reader, serial string) (fleet.Baseline, error) {
	gateway, err := gatewaydb.BySerial(ctx, d, serial)
	if err != nil {
		return fleet.Baseline{}, err
	}
	return baselineOf(ctx, d, gateway)
}

func baselineOf(ctx context.Context, d db.Reader, gateway gatewaydb.Gateway) (fleet.Baseline, error) {
	statuses, err := statusdb.GatewayStatuses(ctx, d, []int64{gateway.ID}, time.Now())
	if err != nil {
		return fleet.Baseline{}, err
	}
	status := statuses[0] // no gateway is ever deleted
	b := fleet.Baseline{Gateway: status.Gateway, Version: status.ConfigPublished}
	zone, zoneErr := settingdb.TimeZone(ctx, d)
	heard, heardErr := heardLately(ctx, d, b.Gateway)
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
	b.Judged, b.Fetched = load(fleet.JudgedVersion(status)), load(fleet.FetchedAfter(rollouts, b.Version))
	return b, err
}

// ReviewConfig judges a config as the successor of a baseline, and writes nothing. A refusal is gatewaycfg.Problems.
func ReviewConfig(ctx context.Context, d db.Reader, base fleet.Baseline, next *gatewaycfg.Config) (fleet.Proposal, error) {
	data, dataErr := answerTo(ctx, d, next.Get(gatewaycfg.DataLogin), next.Get(gatewaycfg.DataPassword))
	control, controlErr := answerTo(ctx, d, next.Get(gatewaycfg.ControlLogin), next.Get(gatewaycfg.ControlPassword))
	if err := cmp.Or(dataErr, controlErr, learnMakers(ctx, d, &base.Site, next)); err != nil {
		return fleet.Proposal{}, err
	}
	proposal, err := fleet.Review(base, next, data, control)
	return proposal, problemsAsInvalid(err)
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
		return nil, changedMeanwhile(gateway, numbers.Published, next.Base)
	}
	version, err := fleet.NextConfigVersion(numbers, next.Config)
	if err != nil {
		return nil, refusal.Errorf(refusal.ErrInvalid, "%v", err)
	}
	config := next.Config.Clone()
	config.SetVersion(version)
	return config, nil
}
