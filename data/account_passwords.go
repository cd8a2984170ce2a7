package data

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// FTPPassword is one of the passwords that an account accepts, without the secret itself.
type FTPPassword struct {
	ID    int64
	Added time.Time
	// Gateways has the serial numbers of those that may need it: they have logged in with it and not left it, or have
	// it in a config that they run or may install, or have not called yet.
	Gateways []string
}

// FTPPasswords returns an account's passwords, the oldest first.
func (s *Store) FTPPasswords(ctx context.Context, login string) ([]FTPPassword, error) {
	account, err := s.Account(ctx, login)
	if err != nil {
		return nil, err
	}
	return passwordsOf(ctx, s.reader, account.ID)
}

func passwordsOf(ctx context.Context, d db, account int64) ([]FTPPassword, error) {
	passwords, err := collect(ctx, d, func(r row) (p FTPPassword, err error) {
		err = r.Scan(&p.ID, unixTime{&p.Added})
		return p, err
	}, "SELECT id, added_at FROM passwords WHERE account_id = ? ORDER BY id", account)
	if err != nil {
		return nil, err
	}
	unheard, err := collect(ctx, d, scanValue[string], `SELECT serial FROM gateways g WHERE ? IN (account_id, control_account_id)
		AND NOT EXISTS (SELECT 1 FROM password_uses WHERE gateway_id = g.id AND account_id = ?)`, account, account)
	if err != nil {
		return nil, err
	}
	for i, p := range passwords {
		known, err := collect(ctx, d, scanValue[string], `SELECT serial FROM gateways WHERE id IN (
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

// AddFTPPassword gives an account one more password. Those that it has go on working.
func (s *Store) AddFTPPassword(ctx context.Context, login, password string) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		account, err := accountByLogin(ctx, tx, login)
		if err != nil {
			return err
		}
		id, err := s.findPassword(ctx, tx, account.ID, password)
		if err != nil {
			return err
		}
		if id != 0 {
			return refuse(ErrExists, "the account has this password already, as number %d", id)
		}
		if err := s.addPassword(ctx, tx, account.ID, password); err != nil {
			return err
		}
		return audit(ctx, tx, "add FTP password", login, "")
	})
}

// RevokeFTPPassword ends one of an account's passwords at once. It refuses the last one, and one that more gateways
// may need than the caller has accepted to lock out.
func (s *Store) RevokeFTPPassword(ctx context.Context, login string, id int64, acceptedLoss int) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		account, err := accountByLogin(ctx, tx, login)
		if err != nil {
			return err
		}
		passwords, err := passwordsOf(ctx, tx, account.ID)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(passwords, func(p FTPPassword) bool { return p.ID == id })
		if i < 0 {
			return refuse(ErrNotFound, "the FTP account %q has no password number %d", login, id)
		}
		if len(passwords) == 1 {
			return refuse(ErrInvalid, "this is the account's only password: add another first, or disable the account")
		}
		lost := len(passwords[i].Gateways)
		if lost > acceptedLoss {
			return refuse(ErrInvalid, "nothing was revoked: it would lock out gateways that you have not agreed to lose")
		}
		if err := tx.exec(ctx, "DELETE FROM passwords WHERE id = ?", id); err != nil {
			return err
		}
		return audit(ctx, tx, "revoke FTP password", login, fmt.Sprintf("number %d; gateways that may have needed it: %d", id, lost))
	})
}
