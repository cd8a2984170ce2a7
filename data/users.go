package data

import (
	"context"
	"time"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/store/userdb"
)

type (
	// Throttle allows Burst attempts at once, and one more for each Interval that passes.
	Throttle = userdb.Throttle
	// Scope says what an API token may do.
	Scope = userdb.Scope
	// Token describes an API token.
	Token = userdb.Token
	// Role says what a user may do.
	Role = userdb.Role
	// User is a person who logs in to the pages.
	User = userdb.User
)

// UserChange holds what to change of a user. An empty field changes nothing.
type UserChange struct {
	Role Role
	// PasswordHash also ends all of the user's sessions.
	PasswordHash string
}

// The scopes.
const (
	ScopeRead    = userdb.ScopeRead
	ScopeWrite   = userdb.ScopeWrite   // includes read and lorawan
	ScopeAdmin   = userdb.ScopeAdmin   // includes all others
	ScopeLoRaWAN = userdb.ScopeLoRaWAN // only delivers uplinks
)

// The roles. Each may do all that the one before it may.
const (
	RoleViewer   = userdb.RoleViewer
	RoleOperator = userdb.RoleOperator
	RoleAdmin    = userdb.RoleAdmin
)

// TakeAttempt counts an attempt against all the throttles. If one has none left, it counts against none
// and returns how long to wait: hammering does not make the wait longer.
func (s *Store) TakeAttempt(ctx context.Context, throttles []Throttle, now time.Time) (wait time.Duration, err error) {
	return userdb.TakeAttempt(ctx, s.db(), throttles, now)
}

// ReturnAttempt undoes TakeAttempt, for an attempt that succeeded.
func (s *Store) ReturnAttempt(ctx context.Context, throttles []Throttle) error {
	return userdb.ReturnAttempt(ctx, s.db(), throttles)
}

// Tokens returns all tokens, by name.
func (s *Store) Tokens(ctx context.Context) ([]Token, error) {
	return userdb.Tokens(ctx, s.db())
}

// AddToken creates a token and returns its secret, which cannot be had again.
func (s *Store) AddToken(ctx context.Context, name string, scope Scope) (string, error) {
	return app.AddToken(ctx, s.db(), name, scope)
}

// SetTokenScope changes what a token may do.
func (s *Store) SetTokenScope(ctx context.Context, name string, scope Scope) error {
	return app.SetTokenScope(ctx, s.db(), name, scope)
}

// RemoveToken revokes a token.
func (s *Store) RemoveToken(ctx context.Context, name string) error {
	return app.RemoveToken(ctx, s.db(), name)
}

// UseToken returns the token that has the given secret, and notes its use.
func (s *Store) UseToken(ctx context.Context, secret string, now time.Time) (Token, error) {
	return userdb.UseToken(ctx, s.db(), secret, now)
}

// StartSession logs a user in, and returns the session's secret.
// It gives ErrWrongLogin if the user's password has changed since they were read.
func (s *Store) StartSession(ctx context.Context, user User, now time.Time) (string, error) {
	return app.StartSession(ctx, s.db(), user, now)
}

// UseSession returns whose session a secret belongs to, and keeps it alive. One that has ended is not found.
func (s *Store) UseSession(ctx context.Context, secret string, now time.Time) (user User, err error) {
	return userdb.UseSession(ctx, s.db(), secret, now)
}

// EndSession logs out.
func (s *Store) EndSession(ctx context.Context, secret string) error {
	return app.EndSession(ctx, s.db(), secret)
}

// FoldName gives the name of a user or a token as it is stored. Case does not count, since phones change it.
func FoldName(name string) string {
	return userdb.FoldName(name)
}

// User returns the user of the given name.
func (s *Store) User(ctx context.Context, name string) (User, error) {
	return userdb.ByName(ctx, s.db(), name)
}

// Users returns all users, by name.
func (s *Store) Users(ctx context.Context) ([]User, error) {
	return userdb.List(ctx, s.db())
}

// AddUser creates a user.
func (s *Store) AddUser(ctx context.Context, name string, role Role, passwordHash string) (user User, err error) {
	return app.AddUser(ctx, s.db(), name, &role, access.Hashed(passwordHash))
}

// SetUser changes a user. The last admin stays one.
func (s *Store) SetUser(ctx context.Context, name string, change UserChange) error {
	_, err := app.ChangeUser(ctx, s.db(), name, app.UserChange{Role: change.Role, Password: access.Hashed(change.PasswordHash)})
	return err
}

// RemoveUser removes a user, unless that is the last admin, and ends their sessions.
func (s *Store) RemoveUser(ctx context.Context, name string) error {
	return app.RemoveUser(ctx, s.db(), name)
}

// SetupCode returns the secret with which the first admin can be created, or "" once there is an admin.
// It is the same on every node and after a restart.
func (s *Store) SetupCode(ctx context.Context) (string, error) {
	return app.SetupCode(ctx, s.db())
}

// AddFirstAdmin creates an admin for whoever has the SetupCode. Any other code gives ErrWrongLogin.
func (s *Store) AddFirstAdmin(ctx context.Context, code, name, passwordHash string) (user User, err error) {
	return app.AddFirstAdmin(ctx, s.db(), code, name, access.Hashed(passwordHash))
}
