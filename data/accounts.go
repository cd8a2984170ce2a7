package data

import (
	"context"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/store/accountdb"
)

type (
	// FTPPassword is one of the passwords that an account accepts, without the secret itself.
	FTPPassword = accountdb.Password
	// Account is an FTP login, used by one gateway or by many.
	Account = accountdb.Account
	// AccountSettings are the parts of an account that an operator can change.
	AccountSettings = accountdb.AccountSettings
	// Login is a successful FTP login.
	Login = accountdb.Login
)

// FTPPasswords returns an account's passwords, the oldest first.
func (s *Store) FTPPasswords(ctx context.Context, login string) ([]FTPPassword, error) {
	return accountdb.Passwords(ctx, s.db(), login)
}

// AddFTPPassword gives an account one more password. Those that it has go on working.
func (s *Store) AddFTPPassword(ctx context.Context, login, password string) error {
	return s.changeAccount(ctx, login, app.AccountChange{AddPassword: &password})
}

// RevokeFTPPassword ends one of an account's passwords at once. It refuses the last one, and one that more gateways
// may need than the caller has accepted to lock out.
func (s *Store) RevokeFTPPassword(ctx context.Context, login string, id int64, acceptedLoss int) error {
	return s.changeAccount(ctx, login, app.AccountChange{Revoke: &access.Revocation{Number: id, AcceptedLoss: acceptedLoss}})
}

// Account returns the account with the given login.
func (s *Store) Account(ctx context.Context, login string) (Account, error) {
	return accountdb.ByLogin(ctx, s.db(), login)
}

// Accounts returns all accounts, by login.
func (s *Store) Accounts(ctx context.Context) ([]Account, error) {
	return accountdb.List(ctx, s.db())
}

// GatewaysByAccount counts, by account id, the gateways that have an account for their data or their control files.
func (s *Store) GatewaysByAccount(ctx context.Context) (map[int64]int, error) {
	return accountdb.GatewayCounts(ctx, s.db())
}

// AddAccount creates an account.
func (s *Store) AddAccount(ctx context.Context, login, password string) (Account, error) {
	return app.AddAccount(ctx, s.db(), login, password)
}

// SetAccount changes an account's settings.
func (s *Store) SetAccount(ctx context.Context, login string, settings AccountSettings) error {
	return s.changeAccount(ctx, login, app.AccountChange{Settings: access.EditTo(settings)})
}

func (s *Store) changeAccount(ctx context.Context, login string, change app.AccountChange) error {
	_, err := app.ChangeAccount(ctx, s.db(), login, change)
	return err
}

// CheckFTPPassword returns ErrInvalid unless an account can have this password.
func CheckFTPPassword(password string) error {
	return access.CheckFTPPassword(password)
}

// LogIn checks an FTP login against each of the account's passwords.
func (s *Store) LogIn(ctx context.Context, login, password string) (Login, error) {
	return accountdb.LogIn(ctx, s.db(), login, password)
}
