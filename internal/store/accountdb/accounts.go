// Package accountdb stores the FTP accounts, their passwords, and which gateways use those.
package accountdb

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

const ftpPassword db.Purpose = "ftp password"

// Account is an FTP login, used by one gateway or by many.
type Account struct {
	ID      int64
	Login   string
	Created time.Time
	AccountSettings
	// GatewaysAdded and MetersAdded count what the account's uploads have registered, which is what its limits cap.
	GatewaysAdded, MetersAdded int64
}

// AccountSettings are the parts of an account that an operator can change.
type AccountSettings struct {
	Disabled bool
	// AnyDataAddress accepts passive data connections from another address than the control connection's,
	// as some carriers' NAT needs.
	AnyDataAddress         bool
	MaxGateways, MaxMeters int64
}

const (
	accountColumns = "a.id, login, created_at, disabled, any_data_address, max_gateways, max_meters, gateways_added, meters_added"
	selectAccounts = "SELECT " + accountColumns + " FROM accounts a"
)

// fields are what to scan accountColumns into.
func fields(a *Account) []any {
	return []any{&a.ID, &a.Login, db.Time(&a.Created), &a.Disabled, &a.AnyDataAddress, &a.MaxGateways, &a.MaxMeters,
		&a.GatewaysAdded, &a.MetersAdded}
}

func scanAccount(r db.Row) (a Account, err error) {
	err = r.Scan(fields(&a)...)
	return a, err
}

// ByLogin returns an account by its login, in which case counts.
func ByLogin(ctx context.Context, d db.Reader, login string) (Account, error) {
	account, err := scanAccount(d.Row(ctx, selectAccounts+" WHERE login = ?", login))
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrNotFound, "there is no FTP account %q", login)
	}
	return account, err
}

// List returns all accounts, by login.
func List(ctx context.Context, d db.Reader) ([]Account, error) {
	return db.Collect(ctx, d, scanAccount, selectAccounts+" ORDER BY login")
}

// After returns up to limit accounts that were added after the one with an id, in that order.
func After(ctx context.Context, d db.Reader, id int64, limit int) ([]Account, error) {
	return db.Collect(ctx, d, scanAccount, selectAccounts+" WHERE id > ? ORDER BY id LIMIT ?", id, limit)
}

// GatewayCounts counts, by account id, the gateways that have an account for their data or their control files.
func GatewayCounts(ctx context.Context, d db.Reader) (map[int64]int, error) {
	counts := map[int64]int{}
	err := d.Each(ctx, func(r db.Row) error {
		var account int64
		var gateways int
		err := r.Scan(&account, &gateways)
		counts[account] += gateways
		return err
	}, `SELECT account_id, COUNT(*) FROM gateways WHERE account_id IS NOT NULL GROUP BY account_id UNION ALL
		SELECT control_account_id, COUNT(*) FROM gateways WHERE control_account_id <> account_id GROUP BY control_account_id`)
	return counts, err
}

// Insert creates an account that has no password yet. It gives refusal.ErrExists if the login is taken.
func Insert(ctx context.Context, tx db.Tx, login string, settings AccountSettings) (Account, error) {
	added, err := tx.Affected(ctx, `INSERT INTO accounts (login, created_at, disabled, any_data_address, max_gateways, max_meters)
		VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		login, db.Now(ctx).Unix(), settings.Disabled, settings.AnyDataAddress, settings.MaxGateways, settings.MaxMeters)
	if err != nil {
		return Account{}, err
	}
	if added == 0 {
		return Account{}, refusal.Errorf(refusal.ErrExists, "the FTP account %q already exists", login)
	}
	return ByLogin(ctx, tx, login)
}

// Update replaces an account's settings.
func Update(tx db.Tx, account int64, settings AccountSettings) {
	tx.Exec("UPDATE accounts SET disabled = ?, any_data_address = ?, max_gateways = ?, max_meters = ? WHERE id = ?",
		settings.Disabled, settings.AnyDataAddress, settings.MaxGateways, settings.MaxMeters, account)
}

// InsertPassword gives an account one more password, and returns its id.
func InsertPassword(ctx context.Context, tx db.Tx, account int64, password string) (int64, error) {
	return db.ScanValue[int64](tx.Row(ctx, "INSERT INTO passwords (account_id, sealed, added_at) VALUES (?, ?, ?) RETURNING id",
		account, tx.Encrypt(ftpPassword, []byte(password)), db.Now(ctx).Unix()))
}

// Login is a successful FTP login.
type Login struct {
	Account Account
	// PasswordID tells which of the account's passwords was used.
	PasswordID int64
}

// LogIn checks an FTP login against each of the account's passwords.
func LogIn(ctx context.Context, d db.Reader, login, password string) (Login, error) {
	found, err := matchPassword(ctx, d, password, "login = ? AND NOT disabled", login)
	if err == nil && found.PasswordID == 0 {
		err = refusal.ErrWrongLogin
	}
	if err != nil {
		return Login{}, err
	}
	return found, nil
}

// FindPassword returns the id of one of an account's passwords, or 0 if it has no such password.
func FindPassword(ctx context.Context, d db.Reader, account int64, password string) (int64, error) {
	found, err := matchPassword(ctx, d, password, "a.id = ?", account)
	return found.PasswordID, err
}

// matchPassword looks for a password among those of the one account a that meets a condition.
func matchPassword(ctx context.Context, d db.Reader, password, condition string, arg any) (found Login, err error) {
	given := sha256.Sum256([]byte(password)) // hashed, so that the comparison gives no length away
	err = d.Each(ctx, func(r db.Row) error {
		var row Login
		var encrypted []byte
		if err := r.Scan(append(fields(&row.Account), &row.PasswordID, &encrypted)...); err != nil {
			return err
		}
		plain, err := d.Decrypt(ftpPassword, encrypted)
		if known := sha256.Sum256(plain); err == nil && subtle.ConstantTimeCompare(known[:], given[:]) == 1 {
			found = row
		}
		return err
	}, "SELECT "+accountColumns+", p.id, p.sealed FROM accounts a JOIN passwords p ON p.account_id = a.id WHERE "+condition, arg)
	return found, err
}

// ByID returns an account by its id.
func ByID(ctx context.Context, d db.Reader, id int64) (Account, error) {
	return scanAccount(d.Row(ctx, selectAccounts+" WHERE id = ?", id))
}
