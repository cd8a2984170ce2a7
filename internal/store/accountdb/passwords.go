package accountdb

import (
	"context"
	"fmt"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
)

// Password is one of the passwords that an account accepts, without the secret itself.
type Password struct {
	ID    int64
	Added time.Time
	// Gateways has the serial numbers of those that may need it: they have logged in with it and not left it, or have
	// it in a config that they run or may install, or have not called yet.
	Gateways []string
}

// Passwords returns an account's passwords, the oldest first.
func Passwords(ctx context.Context, d db.Reader, login string) ([]Password, error) {
	account, err := ByLogin(ctx, d, login)
	if err != nil {
		return nil, err
	}
	return passwordsOf(ctx, d, account.ID)
}

func passwordsOf(ctx context.Context, d db.Reader, account int64) ([]Password, error) {
	passwords, err := db.Collect(ctx, d, func(r db.Row) (p Password, err error) {
		err = r.Scan(&p.ID, db.Time(&p.Added))
		return p, err
	}, "SELECT id, added_at FROM passwords WHERE account_id = ? ORDER BY id", account)
	if err != nil {
		return nil, err
	}
	unheard, err := db.Collect(ctx, d, db.ScanValue[string], "SELECT serial"+notCalled, account, account)
	if err != nil {
		return nil, err
	}
	for i, p := range passwords {
		known, err := db.Collect(ctx, d, db.ScanValue[string], `SELECT serial FROM gateways WHERE id IN (
			SELECT gateway_id FROM password_uses WHERE password_id = ?
			UNION SELECT gateway_id FROM rollouts WHERE holds_logins AND data_password_id = ?
			UNION SELECT gateway_id FROM rollouts WHERE holds_logins AND control_password_id = ?)`, p.ID, p.ID, p.ID)
		if err != nil {
			return nil, err
		}
		known = append(known, unheard...)
		slices.Sort(known)
		passwords[i].Gateways = slices.Compact(known)
	}
	return passwords, nil
}

// AddPassword gives an account one more password. Those that it has go on working.
func AddPassword(ctx context.Context, d *db.DB, login, password string) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		account, err := ByLogin(ctx, tx, login)
		if err != nil {
			return err
		}
		id, err := FindPassword(ctx, tx, account.ID, password)
		if err != nil {
			return err
		}
		if id != 0 {
			return refusal.Errorf(refusal.ErrExists, "the account has this password already, as number %d", id)
		}
		if err := InsertPassword(ctx, tx, account.ID, password); err != nil {
			return err
		}
		auditdb.Record(ctx, tx, "add FTP password", login, "")
		return nil
	})
}

// RevokePassword ends one of an account's passwords at once. It refuses the last one, and one that more gateways
// may need than the caller has accepted to lock out.
func RevokePassword(ctx context.Context, d *db.DB, login string, id int64, acceptedLoss int) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		account, err := ByLogin(ctx, tx, login)
		if err != nil {
			return err
		}
		passwords, err := passwordsOf(ctx, tx, account.ID)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(passwords, func(p Password) bool { return p.ID == id })
		if i < 0 {
			return refusal.Errorf(refusal.ErrNotFound, "the FTP account %q has no password number %d", login, id)
		}
		if len(passwords) == 1 {
			return refusal.Errorf(refusal.ErrInvalid, "this is the account's only password: add another first, or disable the account")
		}
		lost := len(passwords[i].Gateways)
		if lost > acceptedLoss {
			return refusal.Errorf(refusal.ErrInvalid, "nothing was revoked: it would lock out gateways that you have not agreed to lose")
		}
		tx.Exec("DELETE FROM passwords WHERE id = ?", id)
		auditdb.Record(ctx, tx, "revoke FTP password", login, fmt.Sprintf("number %d; gateways that may have needed it: %d", id, lost))
		return nil
	})
}
