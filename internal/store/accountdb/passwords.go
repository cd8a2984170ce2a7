package accountdb

import (
	"context"
	"slices"
	"time"

	"amrftp/internal/db"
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
	passwords, err := db.Collect(ctx, d, func(r db.Row) (p Password, err error) {
		err = r.Scan(&p.ID, db.Time(&p.Added))
		return p, err
	}, "SELECT id, added_at FROM passwords WHERE account_id = ? ORDER BY id", account.ID)
	if err != nil {
		return nil, err
	}
	unheard, err := db.Collect(ctx, d, db.ScanValue[string], "SELECT serial"+notCalled, account.ID, account.ID)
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
