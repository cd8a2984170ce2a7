package accountdb

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/uploaddb"
)

const (
	defaultMaxGateways = 100_000
	defaultMaxMeters   = 1_000_000
	maxLoginLength     = 64
	maxPasswordLength  = 128
)

const sealedPassword db.Purpose = "ftp password"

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

const selectAccounts = `SELECT id, login, created_at, disabled, any_data_address, max_gateways, max_meters,
	gateways_added, meters_added FROM accounts`

func scanAccount(r db.Row) (a Account, err error) {
	err = r.Scan(&a.ID, &a.Login, db.Time(&a.Created), &a.Disabled, &a.AnyDataAddress, &a.MaxGateways, &a.MaxMeters,
		&a.GatewaysAdded, &a.MetersAdded)
	return a, err
}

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

// Add creates an account.
func Add(ctx context.Context, d *db.DB, login, password string) (Account, error) {
	if login == "" || len(login) > maxLoginLength || strings.Contains(login, " ") || !printableASCII(login) {
		return Account{}, refusal.Field("login", "a login is 1 to %d ASCII letters, digits or signs, without spaces", maxLoginLength)
	}
	var account Account
	err := d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		added, err := tx.Affected(ctx, `INSERT INTO accounts (login, created_at, max_gateways, max_meters)
			VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING`, login, db.Now(ctx).Unix(), defaultMaxGateways, defaultMaxMeters)
		if err != nil {
			return err
		}
		if added == 0 {
			return refusal.InField("login", refusal.Errorf(refusal.ErrExists, "the FTP account %q already exists", login))
		}
		if account, err = ByLogin(ctx, tx, login); err != nil {
			return err
		}
		if err := InsertPassword(ctx, tx, account.ID, password); err != nil {
			return err
		}
		auditdb.Record(ctx, tx, "add FTP account", login, "")
		return nil
	})
	return account, err
}

// Set changes an account's settings.
func Set(ctx context.Context, d *db.DB, login string, settings AccountSettings) error {
	if settings.MaxGateways < 1 || settings.MaxMeters < 1 {
		return refusal.Errorf(refusal.ErrInvalid, "an account's limits on gateways and meters are at least 1")
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		account, err := ByLogin(ctx, tx, login)
		if err != nil {
			return err
		}
		tx.Exec("UPDATE accounts SET disabled = ?, any_data_address = ?, max_gateways = ?, max_meters = ? WHERE id = ?",
			settings.Disabled, settings.AnyDataAddress, settings.MaxGateways, settings.MaxMeters, account.ID)
		if settings.MaxMeters > account.MaxMeters {
			uploaddb.Wake(tx, uploaddb.AwaitsRoom, 0)
		}
		auditdb.Record(ctx, tx, "change FTP account", login, fmt.Sprintf(
			"disabled: %t, any data address: %t, at most %d gateways and %d meters",
			settings.Disabled, settings.AnyDataAddress, settings.MaxGateways, settings.MaxMeters))
		return nil
	})
}

// CheckPassword returns ErrInvalid unless an account can have this password.
func CheckPassword(password string) error {
	if password == "" || len(password) > maxPasswordLength || strings.TrimSpace(password) != password || !printableASCII(password) {
		return refusal.Field("password", "an FTP password is 1 to %d ASCII characters, with no space at either end", maxPasswordLength)
	}
	return nil
}

func InsertPassword(ctx context.Context, tx db.Tx, account int64, password string) error {
	if err := CheckPassword(password); err != nil {
		return err
	}
	tx.Exec("INSERT INTO passwords (account_id, sealed, added_at) VALUES (?, ?, ?)",
		account, tx.Encrypt(sealedPassword, []byte(password)), db.Now(ctx).Unix())
	return nil
}

// Login is a successful FTP login.
type Login struct {
	Account Account
	// PasswordID tells which of the account's passwords was used.
	PasswordID int64
}

// LogIn checks an FTP login against each of the account's passwords.
func LogIn(ctx context.Context, d db.Reader, login, password string) (Login, error) {
	account, err := ByLogin(ctx, d, login)
	if errors.Is(err, refusal.ErrNotFound) || err == nil && account.Disabled {
		return Login{}, refusal.ErrWrongLogin
	}
	if err != nil {
		return Login{}, err
	}
	id, err := FindPassword(ctx, d, account.ID, password)
	if err != nil {
		return Login{}, err
	}
	if id == 0 {
		return Login{}, refusal.ErrWrongLogin
	}
	return Login{account, id}, nil
}

// FindPassword returns the id of one of an account's passwords, or 0 if it has no such password.
func FindPassword(ctx context.Context, d db.Reader, account int64, password string) (found int64, err error) {
	given := sha256.Sum256([]byte(password)) // hashed, so that the comparison gives no length away
	err = d.Each(ctx, func(r db.Row) error {
		var id int64
		var sealed []byte
		if err := r.Scan(&id, &sealed); err != nil {
			return err
		}
		plain, err := d.Decrypt(sealedPassword, sealed)
		if known := sha256.Sum256(plain); err == nil && subtle.ConstantTimeCompare(known[:], given[:]) == 1 {
			found = id
		}
		return err
	}, "SELECT id, sealed FROM passwords WHERE account_id = ?", account)
	return found, err
}

func printableASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}

// ByID returns an account by its id.
func ByID(ctx context.Context, d db.Reader, id int64) (Account, error) {
	return scanAccount(d.Row(ctx, selectAccounts+" WHERE id = ?", id))
}
