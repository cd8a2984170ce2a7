package app

import (
	"cmp"
	"context"
	"fmt"

	"amrftp/internal/access"
	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/uploaddb"
)

// AddAccount creates an FTP account with its first password.
func AddAccount(ctx context.Context, d *db.DB, login, password string) (account accountdb.Account, err error) {
	if err := cmp.Or(access.CheckFTPLogin(login), access.CheckFTPPassword(password)); err != nil {
		return account, err
	}
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) (err error) {
		if account, err = accountdb.Insert(ctx, tx, login, access.NewAccountSettings()); err != nil {
			return refusal.InField("login", err)
		}
		_, err = accountdb.InsertPassword(ctx, tx, account.ID, password)
		auditdb.Record(ctx, tx, "add FTP account", login, "")
		return err
	})
	return account, err
}

// AccountChange says what to change of an FTP account. What is left out stays.
type AccountChange struct {
	Settings access.AccountEdit
	// AddPassword works beside those that the account has.
	AddPassword *string
	Revoke      *access.Revocation
}

// AccountResult says what ChangeAccount did.
type AccountResult struct {
	// Added is the number of the new password.
	Added int64
	// AtRisk has the gateways that may need the password to revoke, also if that is why the change was refused.
	AtRisk []string
}

// ChangeAccount changes an FTP account's settings and passwords.
func ChangeAccount(ctx context.Context, d *db.DB, login string, change AccountChange) (result AccountResult, err error) {
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		account, err := accountdb.ByLogin(ctx, tx, login)
		if err == nil && change.Settings != (access.AccountEdit{}) {
			err = editAccount(ctx, tx, account, change.Settings)
		}
		if err == nil && change.AddPassword != nil {
			result.Added, err = addFTPPassword(ctx, tx, account, *change.AddPassword)
		}
		if err == nil && change.Revoke != nil {
			result.AtRisk, err = revokeFTPPassword(ctx, tx, login, *change.Revoke)
		}
		return err
	})
	return result, err
}

func editAccount(ctx context.Context, tx db.Tx, account accountdb.Account, edit access.AccountEdit) error {
	after, err := edit.Apply(account.AccountSettings)
	if err != nil {
		return err
	}
	accountdb.Update(tx, account.ID, after)
	if after.MaxMeters > account.MaxMeters || after.MaxGateways > account.MaxGateways {
		uploaddb.Wake(tx, uploaddb.AwaitsRoom, 0)
	}
	auditdb.Record(ctx, tx, "change FTP account", account.Login, fmt.Sprintf(
		"disabled: %t, any data address: %t, at most %d gateways and %d meters",
		after.Disabled, after.AnyDataAddress, after.MaxGateways, after.MaxMeters))
	return nil
}

func addFTPPassword(ctx context.Context, tx db.Tx, account accountdb.Account, password string) (number int64, err error) {
	if err := access.CheckFTPPassword(password); err != nil {
		return 0, err
	}
	known, err := accountdb.FindPassword(ctx, tx, account.ID, password)
	if err != nil {
		return 0, err
	}
	if known != 0 {
		return 0, refusal.Errorf(refusal.ErrExists, "the account has this password already, as number %d", known)
	}
	auditdb.Record(ctx, tx, "add FTP password", account.Login, "")
	return accountdb.InsertPassword(ctx, tx, account.ID, password)
}

func revokeFTPPassword(ctx context.Context, tx db.Tx, login string, r access.Revocation) (atRisk []string, err error) {
	passwords, err := accountdb.Passwords(ctx, tx, login)
	if err != nil {
		return nil, err
	}
	if atRisk, err = r.Check(login, passwords); err != nil {
		return atRisk, err
	}
	accountdb.DropPasswords(tx, r.Number)
	auditdb.Record(ctx, tx, "revoke FTP password", login, fmt.Sprintf("number %d; gateways that may have needed it: %d", r.Number, len(atRisk)))
	return atRisk, nil
}
