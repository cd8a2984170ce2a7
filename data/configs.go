package data

import (
	"context"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
)

// Config returns a version of a gateway's config, secrets included.
func (s *Store) Config(ctx context.Context, gateway Gateway, version int) (*gatewaycfg.Config, error) {
	r, err := configRollout(ctx, s.reader, gateway.ID, version)
	if err != nil {
		return nil, err
	}
	if r.ID == 0 {
		return nil, refuse(ErrNotFound, "gateway %s has no config %d", gateway.Serial, version)
	}
	return s.configOf(ctx, s.reader, r.ID)
}

func configRollout(ctx context.Context, d db, gateway int64, version int) (Rollout, error) {
	return newestRollout(ctx, d, "r.gateway_id = ? AND r.kind = 'config' AND r.version = ?", gateway, version)
}

func (s *Store) configOf(ctx context.Context, d db, rollout int64) (*gatewaycfg.Config, error) {
	content, err := s.rolloutContent(ctx, d, rollout)
	if err != nil {
		return nil, err
	}
	return gatewaycfg.Parse(content)
}

// publishedVersion is the config that gateway g runs or is to run, or 0.
const publishedVersion = `(SELECT COALESCE(MAX(version), 0) FROM rollouts
	WHERE gateway_id = g.id AND kind = 'config' AND (pending OR state = 'installed'))`

// NewConfig is a config to publish.
type NewConfig struct {
	Config *gatewaycfg.Config
	// Base is the GatewayStatus.ConfigPublished against which it was judged.
	Base int
	Note string
}

// PublishConfig gives a valid config the gateway's next number and offers it in place of any that is pending.
// From then on the FTP passwords and the file key in it work, beside the old ones. It does not judge risks.
// It returns ErrConflict if the base is out of date.
func (s *Store) PublishConfig(ctx context.Context, gateway Gateway, next NewConfig) (published Rollout, err error) {
	err = s.write(ctx, func(ctx context.Context, tx db) error {
		config := next.Config.Clone()
		if err := numberConfig(ctx, tx, gateway, config, next.Base); err != nil {
			return err
		}
		content, err := config.Bytes()
		if err != nil {
			return err
		}
		if err := endRollouts(ctx, tx, RolloutReplaced, "gateway_id = ? AND kind = 'config'", gateway.ID); err != nil {
			return err
		}
		published, err = s.publish(ctx, tx, gateway, Rollout{Kind: RolloutConfig, Version: config.Version(), Note: next.Note}, content)
		if err != nil {
			return err
		}
		if key, err := gp2.ParseKey(config.Get(gatewaycfg.FileKey)); err == nil && key != gp2.FactoryKey() {
			if err := s.addFileKey(ctx, tx, gateway.ID, key); err != nil {
				return err
			}
		}
		return s.holdLogins(ctx, tx, published, config)
	})
	return published, err
}

func numberConfig(ctx context.Context, tx db, gateway Gateway, config *gatewaycfg.Config, base int) error {
	var current, ours, reported int
	err := tx.row(ctx, "SELECT "+publishedVersion+`,
		(SELECT COALESCE(MAX(version), 0) FROM rollouts WHERE gateway_id = g.id),
		(SELECT COALESCE(MAX(config_version), 0) FROM gateway_log WHERE gateway_id = g.id)
		FROM gateways g WHERE id = ?`, gateway.ID).Scan(&current, &ours, &reported)
	if err != nil {
		return err
	}
	if current != base {
		return refuse(ErrConflict, "someone else has changed the config of gateway %s meanwhile: look at the change and try again", gateway.Serial)
	}
	if ours == 0 {
		// A first file may be the very one that the gateway runs. Under the same number it would never be fetched.
		ours = config.Version()
	}
	version, err := gatewaycfg.NextVersion(ours, reported)
	if err != nil {
		return refuse(ErrInvalid, "%v", err)
	}
	config.SetVersion(version)
	return nil
}
