package data

import (
	"context"
	"errors"

	"amrftp/gatewaycfg"
)

// A gateway moves to a new FTP login or password in three steps, and can call at any of them:
//
//  1. Publishing adds the password to its account. Once fetched, the config also admits that account for the gateway.
//  2. The gateway logs the config as installed, and uses the new password. Only both together make it leave the old
//     one, so that someone who tries the new password by hand does not lock the gateway out.
//  3. A password is dropped when every gateway of its account has left it.

// uploadsFor and controls are conditions on gateway g. Each takes an account's id twice.
const (
	admitted   = "SELECT 1 FROM rollouts a WHERE a.gateway_id = g.id AND a.holds_logins AND a.fetched_at IS NOT NULL"
	uploadsFor = "(? IN (g.account_id, g.control_account_id) OR EXISTS (" + admitted + " AND ? IN (a.data_account_id, a.control_account_id)))"
	controls   = "(g.control_account_id = ? OR EXISTS (" + admitted + " AND a.control_account_id = ?))"
)

// credential is an account and one of its passwords. It is zero for a login that is not ours.
type credential struct{ account, password int64 }

// holdLogins makes the logins in a config work.
func (s *Store) holdLogins(ctx context.Context, tx db, rollout Rollout, config *gatewaycfg.Config) error {
	data, err := s.credentialFor(ctx, tx, config.Get(gatewaycfg.DataLogin), config.Get(gatewaycfg.DataPassword))
	if err != nil {
		return err
	}
	control, err := s.credentialFor(ctx, tx, config.Get(gatewaycfg.ControlLogin), config.Get(gatewaycfg.ControlPassword))
	if err != nil {
		return err
	}
	err = tx.exec(ctx, `UPDATE rollouts SET holds_logins = TRUE, data_account_id = ?, data_password_id = ?,
		control_account_id = ?, control_password_id = ? WHERE id = ?`,
		optionalID(data.account), optionalID(data.password), optionalID(control.account), optionalID(control.password), rollout.ID)
	if err != nil {
		return err
	}
	gateway, err := scanGateway(tx.row(ctx, selectGateways+" WHERE g.id = ?", rollout.GatewayID))
	if err != nil {
		return err
	}
	if gateway.Account == "" {
		// Otherwise any account could claim the gateway with an upload, and read the secrets in its config.
		if data.account == 0 || control.account == 0 {
			return refuse(ErrInvalid, "gateway %s has no FTP account to fetch a config with: give it one first", gateway.Serial)
		}
		if err := assignAccounts(ctx, tx, gateway.ID, data.account, control.account); err != nil {
			return err
		}
	}
	return settleLogins(ctx, tx, gateway.ID)
}

// holdLoginsAgain is for a config that was replaced or withdrawn during its download, and may have lost its passwords.
func (s *Store) holdLoginsAgain(ctx context.Context, tx db, rollout Rollout) error {
	holds, err := scanValue[bool](tx.row(ctx, "SELECT holds_logins FROM rollouts WHERE id = ?", rollout.ID))
	if err != nil || holds {
		return err
	}
	config, err := s.configOf(ctx, tx, rollout.ID)
	if err != nil {
		return err
	}
	return s.holdLogins(ctx, tx, rollout, config)
}

// credentialFor adds the password to the login's account if it is new.
func (s *Store) credentialFor(ctx context.Context, tx db, login, password string) (credential, error) {
	account, err := accountByLogin(ctx, tx, login)
	if errors.Is(err, ErrNotFound) {
		return credential{}, nil
	}
	if err != nil {
		return credential{}, err
	}
	id, err := s.findPassword(ctx, tx, account.ID, password)
	if err != nil || id != 0 {
		return credential{account.ID, id}, err
	}
	if err := s.addPassword(ctx, tx, account.ID, password); err != nil {
		return credential{}, err
	}
	err = tx.row(ctx, `UPDATE passwords SET from_config = TRUE
		WHERE id = (SELECT MAX(id) FROM passwords WHERE account_id = ?) RETURNING id`, account.ID).Scan(&id)
	if err != nil {
		return credential{}, err
	}
	return credential{account.ID, id}, audit(ctx, tx, "add FTP password", login, "named in a config")
}

// notePasswordUse records a login in a gateway's name, in a session that brought an upload or did not.
func notePasswordUse(ctx context.Context, tx db, gateway, password int64, uploaded bool) error {
	tx.post("UPDATE passwords SET used = TRUE WHERE id = ? AND NOT used", password)
	// The first login in a gateway's name may be a person's, who looks at its files or tries the password of its next
	// config. The gateway goes on counting as one that has not called, and may need any password.
	// The password may also have been dropped since the login.
	const named = "SELECT 1 FROM rollouts r WHERE r.gateway_id = g.id AND r.holds_logins AND p.id IN (r.data_password_id, r.control_password_id)"
	added, err := tx.change(ctx, `INSERT INTO password_uses (gateway_id, account_id, password_id)
		SELECT g.id, p.account_id, p.id FROM gateways g, passwords p WHERE g.id = ? AND p.id = ? AND (
			EXISTS (SELECT 1 FROM password_uses WHERE gateway_id = g.id AND account_id = p.account_id)
			OR EXISTS (`+named+` AND r.state = 'installed')
			OR ? AND NOT EXISTS (`+named+`))
		ON CONFLICT DO NOTHING`, gateway, password, uploaded)
	if err != nil || added == 0 {
		return err
	}
	return settleLogins(ctx, tx, gateway)
}

// settleLogins draws the consequences of what a gateway runs and what it has used.
func settleLogins(ctx context.Context, tx db, gateway int64) error {
	if err := leaveOldLogins(ctx, tx, gateway); err != nil {
		return err
	}
	accounts, err := collect(ctx, tx, scanValue[int64], `SELECT DISTINCT p.account_id FROM rollouts r
		JOIN passwords p ON p.id IN (r.data_password_id, r.control_password_id) WHERE r.gateway_id = ?`, gateway)
	for _, account := range accounts {
		if err := dropSparePasswords(ctx, tx, account); err != nil {
			return err
		}
	}
	return err
}

// leaveOldLogins moves a gateway to each login of its installed config that it has used.
func leaveOldLogins(ctx context.Context, tx db, gateway int64) error {
	var named [2]credential // for data and for control
	var assigned [2]int64
	err := tx.row(ctx, `SELECT COALESCE(r.data_account_id, 0), COALESCE(r.data_password_id, 0),
		COALESCE(r.control_account_id, 0), COALESCE(r.control_password_id, 0), g.account_id, g.control_account_id
		FROM gateways g JOIN rollouts r ON r.gateway_id = g.id AND r.kind = 'config' AND r.version = g.config_version
		WHERE g.id = ? AND r.state = 'installed'`, gateway).
		Scan(&named[0].account, &named[0].password, &named[1].account, &named[1].password, &assigned[0], &assigned[1])
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	accounts := assigned
	for role, login := range named {
		used, err := scanValue[bool](tx.row(ctx, `SELECT EXISTS (SELECT 1 FROM password_uses
			WHERE gateway_id = ? AND account_id = ? AND password_id = ?)`, gateway, login.account, login.password))
		if err != nil {
			return err
		}
		if !used {
			continue
		}
		accounts[role] = login.account
		err = tx.exec(ctx, "DELETE FROM password_uses WHERE gateway_id = ? AND account_id = ? AND password_id NOT IN (?, ?)",
			gateway, login.account, named[0].password, named[1].password)
		if err != nil {
			return err
		}
	}
	if accounts == assigned {
		return nil
	}
	return assignAccounts(ctx, tx, gateway, accounts[0], accounts[1])
}

// dropSparePasswords drops the passwords that no gateway can need: those that came with a config which never reached
// a gateway, and those that all have left for another. A gateway that has not called yet may need any.
func dropSparePasswords(ctx context.Context, tx db, account int64) error {
	spare, err := collect(ctx, tx, scanValue[int64], `SELECT id FROM passwords p WHERE account_id = ? AND CASE
		WHEN EXISTS (SELECT 1 FROM password_uses WHERE password_id = p.id)
			OR EXISTS (SELECT 1 FROM rollouts WHERE holds_logins AND data_password_id = p.id)
			OR EXISTS (SELECT 1 FROM rollouts WHERE holds_logins AND control_password_id = p.id) THEN FALSE
		WHEN NOT p.used THEN p.from_config
		ELSE EXISTS (SELECT 1 FROM passwords o JOIN password_uses u ON u.password_id = o.id WHERE o.account_id = p.account_id)
			AND NOT EXISTS (SELECT 1 FROM gateways g WHERE p.account_id IN (g.account_id, g.control_account_id)
				AND NOT EXISTS (SELECT 1 FROM password_uses WHERE gateway_id = g.id AND account_id = p.account_id))
		END`, account)
	if err != nil || len(spare) == 0 {
		return err
	}
	if err := tx.exec(ctx, "DELETE FROM passwords WHERE id "+inList, spare); err != nil {
		return err
	}
	login, err := scanValue[string](tx.row(ctx, "SELECT login FROM accounts WHERE id = ?", account))
	if err != nil {
		return err
	}
	return audit(ctx, tx, "drop FTP password", login, "no gateway needs it any more")
}

// dismissAccounts keeps a gateway's configs from admitting the accounts that an operator takes it away from.
func dismissAccounts(ctx context.Context, tx db, gateway, dataAccount, controlAccount int64) error {
	return tx.exec(ctx, `UPDATE rollouts SET
		data_account_id = NULLIF(data_account_id, (SELECT NULLIF(account_id, ?) FROM gateways WHERE id = gateway_id)),
		control_account_id = NULLIF(control_account_id, (SELECT NULLIF(g.control_account_id, ?) FROM gateways g WHERE g.id = gateway_id))
		WHERE gateway_id = ? AND holds_logins`, dataAccount, controlAccount, gateway)
}
