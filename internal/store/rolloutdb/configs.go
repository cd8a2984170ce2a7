package rolloutdb

import (
	"context"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
)

// EachConfig calls fn with every config that was ever published for those of the gateways that an account controls.
// fn must not use the store.
func EachConfig(ctx context.Context, d db.Reader, account int64, gateways []gp2.Serial, fn func(gp2.Serial, *gatewaycfg.Config)) error {
	serials := make([]string, len(gateways))
	for i, serial := range gateways {
		serials[i] = serial.String()
	}
	return d.Each(ctx, func(r db.Row) error {
		var name string
		var encrypted []byte
		if err := r.Scan(&name, &encrypted); err != nil {
			return err
		}
		serial, err := gp2.ParseSerial(name)
		if err != nil {
			return err
		}
		content, err := d.Decrypt(controlFile, encrypted)
		if err != nil {
			return err
		}
		config, err := gatewaycfg.Parse(content)
		if err == nil {
			fn(serial, config)
		}
		return err
	}, "SELECT g.serial, r.sealed FROM gateways g JOIN rollouts r ON r.gateway_id = g.id AND r.kind = 'config' WHERE g.serial "+db.InList+" AND "+gatewaydb.Controls,
		serials, account, account)
}

// Config returns a version of a gateway's config, secrets included.
func Config(ctx context.Context, d db.Reader, gateway gatewaydb.Gateway, version int) (*gatewaycfg.Config, error) {
	r, err := configRollout(ctx, d, gateway.ID, version)
	if err != nil {
		return nil, err
	}
	if r.ID == 0 {
		return nil, refusal.Errorf(refusal.ErrNotFound, "gateway %s has no config %d", gateway.Serial, version)
	}
	return ConfigOf(ctx, d, r.ID)
}

func configRollout(ctx context.Context, d db.Reader, gateway int64, version int) (Rollout, error) {
	return newestRollout(ctx, d, "r.gateway_id = ? AND r.kind = 'config' AND r.version = ?", gateway, version)
}

// ConfigOf returns the config that a rollout serves.
func ConfigOf(ctx context.Context, d db.Reader, rollout int64) (*gatewaycfg.Config, error) {
	content, err := Content(ctx, d, rollout)
	if err != nil {
		return nil, err
	}
	return gatewaycfg.Parse(content)
}

// PublishedVersion is the config that gateway g runs or is to run, or 0.
const PublishedVersion = `(SELECT COALESCE(MAX(version), 0) FROM rollouts
	WHERE gateway_id = g.id AND kind = 'config' AND (pending OR state = 'installed'))`

// ConfigNumbers are the versions that matter to a gateway's next config. Each is 0 if there is none.
type ConfigNumbers struct {
	// Published is the one that it runs or is to run.
	Published int
	// Given is the highest that was ever published, and Logged the highest that its log has named.
	Given, Logged int
}

// ConfigNumbersOf returns a gateway's ConfigNumbers.
func ConfigNumbersOf(ctx context.Context, d db.Reader, gateway int64) (n ConfigNumbers, err error) {
	err = d.Row(ctx, "SELECT "+PublishedVersion+`,
		(SELECT COALESCE(MAX(version), 0) FROM rollouts WHERE gateway_id = g.id),
		(SELECT COALESCE(MAX(config_version), 0) FROM gateway_log WHERE gateway_id = g.id)
		FROM gateways g WHERE id = ?`, gateway).Scan(&n.Published, &n.Given, &n.Logged)
	return n, err
}

// ConfigsInGateway returns the config that a gateway runs, and a later one that it has fetched and not turned down.
// Either is nil if there is none from here.
func ConfigsInGateway(ctx context.Context, d db.Reader, gateway int64) (running, fetched *gatewaycfg.Config, err error) {
	newest := func(condition string) (*gatewaycfg.Config, error) {
		r, err := newestRollout(ctx, d, "r.gateway_id = ? AND r.kind = 'config' AND "+condition, gateway)
		if err != nil || r.ID == 0 {
			return nil, err
		}
		return ConfigOf(ctx, d, r.ID)
	}
	if running, err = newest("r.version = g.config_version AND r.state = 'installed'"); err != nil {
		return nil, nil, err
	}
	fetched, err = newest("r.version > g.config_version AND r.fetched_at IS NOT NULL AND r.state <> 'failed'")
	return running, fetched, err
}
