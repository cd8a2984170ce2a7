package rolloutdb

import (
	"context"
	"fmt"

	"amrftp/internal/db"
)

// Login is an account and one of its passwords. It is zero for a login that is not ours.
type Login struct{ Account, Password int64 }

// HoldLogins notes the logins that a config names. Their passwords are kept for as long as it holds them.
func HoldLogins(tx db.Tx, rollout int64, data, control Login) {
	tx.Exec(`UPDATE rollouts SET holds_logins = TRUE, data_account_id = ?, data_password_id = ?,
		control_account_id = ?, control_password_id = ? WHERE id = ?`,
		db.OptionalID(data.Account), db.OptionalID(data.Password), db.OptionalID(control.Account), db.OptionalID(control.Password), rollout)
}

// HoldsLogins reports whether a config still holds its logins.
func HoldsLogins(ctx context.Context, d db.Reader, rollout int64) (bool, error) {
	return db.ScanValue[bool](d.Row(ctx, "SELECT holds_logins FROM rollouts WHERE id = ?", rollout))
}

// ReleaseLoginsBefore ends the hold of a gateway's configs before one, if that one is ours and installed.
func ReleaseLoginsBefore(tx db.Tx, gateway int64, version int) {
	tx.Exec(`UPDATE rollouts SET holds_logins = FALSE WHERE gateway_id = ? AND holds_logins AND version <
		(SELECT version FROM rollouts WHERE gateway_id = ? AND kind = 'config' AND version = ? AND state = 'installed')`,
		gateway, gateway, version)
}

// InstalledLogin is a login, for data or for control, of the config that a gateway runs.
type InstalledLogin struct {
	Login
	// Used is set once the gateway has logged in with it.
	Used bool
	// Assigned is the account that the gateway has for the same purpose.
	Assigned int64
}

// InstalledLogins returns those of the config that a gateway runs, if that is ours.
func InstalledLogins(ctx context.Context, d db.Reader, gateway int64) (data, control InstalledLogin, err error) {
	const used = "EXISTS (SELECT 1 FROM password_uses WHERE gateway_id = g.id AND account_id = r.%[1]s_account_id AND password_id = r.%[1]s_password_id)"
	const login = "COALESCE(r.%[1]s_account_id, 0), COALESCE(r.%[1]s_password_id, 0), " + used
	err = d.Row(ctx, "SELECT "+fmt.Sprintf(login, "data")+", g.account_id, "+fmt.Sprintf(login, "control")+`, g.control_account_id
		FROM gateways g JOIN rollouts r ON r.gateway_id = g.id AND r.kind = 'config' AND r.version = g.config_version
		WHERE g.id = ? AND r.state = 'installed'`, gateway).
		Scan(&data.Account, &data.Password, &data.Used, &data.Assigned, &control.Account, &control.Password, &control.Used, &control.Assigned)
	return data, control, err
}

// AccountsInConfigs returns the accounts of which any config of a gateway names a password.
func AccountsInConfigs(ctx context.Context, d db.Reader, gateway int64) ([]int64, error) {
	return db.Collect(ctx, d, db.ScanValue[int64], `SELECT DISTINCT p.account_id FROM rollouts r
		JOIN passwords p ON p.id IN (r.data_password_id, r.control_password_id) WHERE r.gateway_id = ?`, gateway)
}
