package rolloutdb

import (
	"context"

	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/store/gatewaydb"
)

// ControlledGateways returns up to limit of an account's gateways that may have control files,
// those with something pending first.
func ControlledGateways(ctx context.Context, d db.Reader, account int64, limit int) ([]gp2.Serial, error) {
	return db.Collect(ctx, d, func(r db.Row) (gp2.Serial, error) {
		serial, err := db.ScanValue[string](r)
		if err != nil {
			return 0, err
		}
		return gp2.ParseSerial(serial)
	}, `SELECT serial FROM gateways g WHERE `+gatewaydb.Controls+` AND EXISTS (SELECT 1 FROM rollouts WHERE gateway_id = g.id)
		ORDER BY EXISTS (SELECT 1 FROM rollouts WHERE gateway_id = g.id AND pending) DESC, serial LIMIT ?`, account, account, limit)
}

// Controlled is a gateway whose control files an account may fetch, with the versions that it runs.
type Controlled struct {
	ID       int64
	Config   int
	Firmware string
}

// ControlledBy finds a gateway, if the account controls it.
func ControlledBy(ctx context.Context, d db.Reader, account int64, serial gp2.Serial) (c Controlled, err error) {
	err = d.Row(ctx, "SELECT id, config_version, firmware FROM gateways g WHERE serial = ? AND "+gatewaydb.Controls,
		serial.String(), account, account).Scan(&c.ID, &c.Config, &c.Firmware)
	return c, err
}

// Offerable returns a gateway's pending rollouts, and its configs from the one that it runs, oldest first.
func Offerable(ctx context.Context, d db.Reader, gateway Controlled) ([]Rollout, error) {
	return findRollouts(ctx, d, "r.gateway_id = ? AND (r.pending OR r.kind = 'config' AND r.version >= ?) ORDER BY r.id", gateway.ID, gateway.Config)
}

// FirmwareOffers returns up to two of the offers of a version to gateways that an account controls: to those named,
// or with none to any.
func FirmwareOffers(ctx context.Context, d db.Reader, account int64, version string, gateways ...string) ([]Rollout, error) {
	var c db.Conditions
	c.And(firmwareOnOffer+" AND "+gatewaydb.Controls, version, account, account)
	if gateways != nil {
		c.And("g.serial "+db.InList, gateways)
	}
	return findRollouts(ctx, d, c.Joined()+" LIMIT 2", c.Args...)
}

// LastFetched returns the newest rollout of a kind that an account's gateway has fetched, or the zero Rollout.
// Unless only is 0, no other than that one is considered.
func LastFetched(ctx context.Context, d db.Reader, account int64, serial gp2.Serial, kind Kind, only int64) (Rollout, error) {
	var c db.Conditions
	c.And("g.serial = ? AND r.kind = ? AND r.fetched_at IS NOT NULL", serial.String(), kind)
	c.And(gatewaydb.Controls, account, account)
	if only != 0 {
		c.And("r.id = ?", only)
	}
	return newestRollout(ctx, d, c.Joined(), c.Args...)
}

// SetFetched notes a rollout's first whole download. One that was withdrawn meanwhile is in the gateway all the same.
func SetFetched(ctx context.Context, tx db.Tx, rollout int64) {
	tx.Exec(`UPDATE rollouts SET fetched_at = ?, state = CASE WHEN state = 'published' THEN 'fetched' ELSE state END
		WHERE id = ? AND fetched_at IS NULL`, db.Now(ctx).Unix(), rollout)
}

// SetDeleted notes that the gateway has deleted a rollout's file as its receipt.
func SetDeleted(ctx context.Context, tx db.Tx, rollout int64) {
	tx.Exec("UPDATE rollouts SET deleted_at = ? WHERE id = ?", db.Now(ctx).Unix(), rollout)
}
