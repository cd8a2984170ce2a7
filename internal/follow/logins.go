package follow

import (
	"context"

	"amrftp/gatewaycfg"
	"amrftp/internal/access"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
)

// HoldLogins makes the logins in a published config work.
func HoldLogins(ctx context.Context, tx db.Tx, rollout rolloutdb.Rollout, config *gatewaycfg.Config) error {
	data, err := loginFor(ctx, tx, config.Get(gatewaycfg.DataLogin), config.Get(gatewaycfg.DataPassword))
	if err != nil {
		return err
	}
	control, err := loginFor(ctx, tx, config.Get(gatewaycfg.ControlLogin), config.Get(gatewaycfg.ControlPassword))
	if err != nil {
		return err
	}
	rolloutdb.HoldLogins(tx, rollout.ID, data, control)
	gateway, err := gatewaydb.ByID(ctx, tx, rollout.GatewayID)
	if err != nil {
		return err
	}
	if gateway.Account == "" {
		// Otherwise any account could claim the gateway with an upload, and read the secrets in its config.
		if data.Account == 0 || control.Account == 0 {
			return refusal.Errorf(refusal.ErrInvalid, "gateway %s has no FTP account to fetch a config with: give it one first", gateway.Serial)
		}
		if err := gatewaydb.AssignAccounts(ctx, tx, gateway.ID, data.Account, control.Account); err != nil {
			return err
		}
	}
	return Logins(ctx, tx, gateway.ID)
}

// HoldLoginsAgain is for a config that was replaced or withdrawn during its download, and may have lost its passwords.
func HoldLoginsAgain(ctx context.Context, tx db.Tx, rollout rolloutdb.Rollout) error {
	if holds, err := rolloutdb.HoldsLogins(ctx, tx, rollout.ID); err != nil || holds {
		return err
	}
	config, err := rolloutdb.ConfigOf(ctx, tx, rollout.ID)
	if err != nil {
		return err
	}
	return HoldLogins(ctx, tx, rollout, config)
}

// loginFor adds the password to the login's account if it is new.
func loginFor(ctx context.Context, tx db.Tx, login, password string) (rolloutdb.Login, error) {
	account, err := accountdb.ByLogin(ctx, tx, login)
	if err != nil {
		return rolloutdb.Login{}, db.IgnoreNotFound(err)
	}
	found := rolloutdb.Login{Account: account.ID}
	if found.Password, err = accountdb.FindPassword(ctx, tx, account.ID, password); err != nil || found.Password != 0 {
		return found, err
	}
	if err := access.CheckFTPPassword(password); err != nil {
		return found, err
	}
	if found.Password, err = accountdb.InsertPassword(ctx, tx, account.ID, password); err != nil {
		return found, err
	}
	accountdb.MarkFromConfig(tx, found.Password)
	auditdb.Record(ctx, tx, "add FTP password", login, "named in a config")
	return found, nil
}

// NewPassword notes a login in a gateway's name with a password that it is not known to use,
// in a session that brought an upload or did not.
func NewPassword(ctx context.Context, tx db.Tx, gateway, password int64, uploaded bool) error {
	accountdb.MarkTried(tx, password)
	acquaintance, err := accountdb.AcquaintanceOf(ctx, tx, gateway, password)
	if err != nil || !fleet.IsOwnUse(acquaintance, uploaded) {
		return db.IgnoreNotFound(err) // the password may have been dropped since the login
	}
	accountdb.AddUse(tx, gateway, password)
	return Logins(ctx, tx, gateway)
}

// Logins draws the consequences of what a gateway runs and what it has used.
func Logins(ctx context.Context, tx db.Tx, gateway int64) error {
	if err := leaveOldLogins(ctx, tx, gateway); err != nil {
		return err
	}
	accounts, err := rolloutdb.AccountsInConfigs(ctx, tx, gateway)
	for _, account := range accounts {
		if err := dropSparePasswords(ctx, tx, account); err != nil {
			return err
		}
	}
	return err
}

// leaveOldLogins moves a gateway to each login of its installed config that it has used.
func leaveOldLogins(ctx context.Context, tx db.Tx, gateway int64) error {
	data, control, err := rolloutdb.InstalledLogins(ctx, tx, gateway)
	if err != nil {
		return db.IgnoreNotFound(err)
	}
	for _, login := range []rolloutdb.InstalledLogin{data, control} {
		if login.Used {
			accountdb.EndUses(tx, gateway, login.Account, data.Password, control.Password)
		}
	}
	if fleet.AccountAfter(data) == data.Assigned && fleet.AccountAfter(control) == control.Assigned {
		return nil
	}
	return gatewaydb.AssignAccounts(ctx, tx, gateway, fleet.AccountAfter(data), fleet.AccountAfter(control))
}

func dropSparePasswords(ctx context.Context, tx db.Tx, id int64) error {
	passwords, err := accountdb.PasswordStates(ctx, tx, id)
	if err != nil {
		return err
	}
	spare, left := fleet.SparePasswords(passwords)
	if len(left) > 0 {
		if called, err := accountdb.AllHaveCalled(ctx, tx, id); err != nil {
			return err
		} else if called {
			spare = append(spare, left...)
		}
	}
	if len(spare) == 0 {
		return nil
	}
	account, err := accountdb.ByID(ctx, tx, id)
	accountdb.DropPasswords(tx, spare...)
	auditdb.Record(ctx, tx, "drop FTP password", account.Login, "no gateway needs it any more")
	return err
}
