package data

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"strings"
	"time"
)

const (
	defaultMaxGateways = 100_000
	defaultMaxMeters   = 1_000_000
	maxLoginLength     = 64
	maxPasswordLength  = 128
)

// ErrWrongLogin is returned for an unknown login, a disabled account or a wrong password alike.
var ErrWrongLogin = errors.New("wrong login or password")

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

func scanAccount(r row) (a Account, err error) {
	err = r.Scan(&a.ID, &a.Login, unixTime{&a.Created}, &a.Disabled, &a.AnyDataAddress, &a.MaxGateways, &a.MaxMeters,
		&a.GatewaysAdded, &a.MetersAdded)
	return a, err
}

// Account returns the account with the given login.
func (s *Store) Account(ctx context.Context, login string) (Account, error) {
	return accountByLogin(ctx, s.reader, login)
}

func accountByLogin(ctx context.Context, d db, login string) (Account, error) {
	account, err := scanAccount(d.row(ctx, selectAccounts+" WHERE login = ?", login))
	if errors.Is(err, ErrNotFound) {
		err = refuse(ErrNotFound, "there is no FTP account %q", login)
	}
	return account, err
}

// Accounts returns all accounts, by login.
func (s *Store) Accounts(ctx context.Context) ([]Account, error) {
	return collect(ctx, s.reader, scanAccount, selectAccounts+" ORDER BY login")
}

// GatewaysByAccount counts, by account id, the gateways that have an account for their data or their control files.
func (s *Store) GatewaysByAccount(ctx context.Context) (map[int64]int, error) {
	counts := map[int64]int{}
	err := s.reader.each(ctx, func(r row) error {
		var account int64
		var gateways int
		err := r.Scan(&account, &gateways)
		counts[account] += gateways
		return err
	}, `SELECT account_id, COUNT(*) FROM gateways WHERE account_id IS NOT NULL GROUP BY account_id UNION ALL
		SELECT control_account_id, COUNT(*) FROM gateways WHERE control_account_id <> account_id GROUP BY control_account_id`)
	return counts, err
}

// AddAccount creates an account.
func (s *Store) AddAccount(ctx context.Context, login, password string) (Account, error) {
	if login == "" || len(login) > maxLoginLength || strings.Contains(login, " ") || !printableASCII(login) {
		return Account{}, refuseField("login", "a login is 1 to %d ASCII letters, digits or signs, without spaces", maxLoginLength)
	}
	var account Account
	err := s.write(ctx, func(ctx context.Context, tx db) error {
		added, err := tx.change(ctx, `INSERT INTO accounts (login, created_at, max_gateways, max_meters)
			VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING`, login, timeOfChange(ctx).Unix(), defaultMaxGateways, defaultMaxMeters)
		if err != nil {
			return err
		}
		if added == 0 {
			return inField("login", refuse(ErrExists, "the FTP account %q already exists", login))
		}
		if account, err = accountByLogin(ctx, tx, login); err != nil {
			return err
		}
		if err := s.addPassword(ctx, tx, account.ID, password); err != nil {
			return err
		}
		return audit(ctx, tx, "add FTP account", login, "")
	})
	return account, err
}

// SetAccount changes an account's settings.
func (s *Store) SetAccount(ctx context.Context, login string, settings AccountSettings) error {
	if settings.MaxGateways < 1 || settings.MaxMeters < 1 {
		return refuse(ErrInvalid, "an account's limits on gateways and meters are at least 1")
	}
	return s.write(ctx, func(ctx context.Context, tx db) error {
		account, err := accountByLogin(ctx, tx, login)
		if err != nil {
			return err
		}
		err = tx.exec(ctx, "UPDATE accounts SET disabled = ?, any_data_address = ?, max_gateways = ?, max_meters = ? WHERE id = ?",
			settings.Disabled, settings.AnyDataAddress, settings.MaxGateways, settings.MaxMeters, account.ID)
		if err != nil {
			return err
		}
		if settings.MaxMeters > account.MaxMeters {
			if err := wakeUploads(ctx, tx, awaitsRoom, 0); err != nil {
				return err
			}
		}
		return audit(ctx, tx, "change FTP account", login, fmt.Sprintf(
			"disabled: %t, any data address: %t, at most %d gateways and %d meters",
			settings.Disabled, settings.AnyDataAddress, settings.MaxGateways, settings.MaxMeters))
	})
}

// CheckFTPPassword returns ErrInvalid unless an account can have this password.
func CheckFTPPassword(password string) error {
	if password == "" || len(password) > maxPasswordLength || strings.TrimSpace(password) != password || !printableASCII(password) {
		return refuseField("password", "an FTP password is 1 to %d ASCII characters, with no space at either end", maxPasswordLength)
	}
	return nil
}

func (s *Store) addPassword(ctx context.Context, tx db, account int64, password string) error {
	if err := CheckFTPPassword(password); err != nil {
		return err
	}
	return tx.exec(ctx, "INSERT INTO passwords (account_id, sealed, added_at) VALUES (?, ?, ?)",
		account, s.sealer.seal(sealedPassword, []byte(password)), timeOfChange(ctx).Unix())
}

// Login is a successful FTP login.
type Login struct {
	Account Account
	// PasswordID tells which of the account's passwords was used.
	PasswordID int64
}

// LogIn checks an FTP login against each of the account's passwords.
func (s *Store) LogIn(ctx context.Context, login, password string) (Login, error) {
	account, err := s.Account(ctx, login)
	if errors.Is(err, ErrNotFound) || err == nil && account.Disabled {
		return Login{}, ErrWrongLogin
	}
	if err != nil {
		return Login{}, err
	}
	id, err := s.findPassword(ctx, s.reader, account.ID, password)
	if err != nil {
		return Login{}, err
	}
	if id == 0 {
		return Login{}, ErrWrongLogin
	}
	return Login{account, id}, nil
}

// findPassword returns the id of one of an account's passwords, or 0 if it has no such password.
func (s *Store) findPassword(ctx context.Context, d db, account int64, password string) (found int64, err error) {
	given := sha256.Sum256([]byte(password)) // hashed, so that the comparison gives no length away
	err = d.each(ctx, func(r row) error {
		var id int64
		var sealed []byte
		if err := r.Scan(&id, &sealed); err != nil {
			return err
		}
		plain, err := s.sealer.open(sealedPassword, sealed)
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
