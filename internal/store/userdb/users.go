// Package userdb stores who may use the pages and the API: users, their sessions, tokens, and failed logins.
package userdb

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/settingdb"
)

const (
	setupCodeSetting            = "setup_code"
	setupCode        db.Purpose = "setup code"
)

// Role says what a user may do.
type Role string

// The roles. Each may do all that the one before it may.
const (
	RoleViewer   Role = "viewer"
	RoleOperator Role = "operator"
	RoleAdmin    Role = "admin"
)

func (r Role) rank() int { return slices.Index([]Role{RoleViewer, RoleOperator, RoleAdmin}, r) }

// Includes reports whether r may do all that other may. An unknown role includes none, and is included in none.
func (r Role) Includes(other Role) bool { return other.rank() >= 0 && r.rank() >= other.rank() }

// User is a person who logs in to the pages.
type User struct {
	ID           int64
	Name         string
	Role         Role
	PasswordHash string `json:"-"`
	Created      time.Time
	// LastLogin is zero until the first one.
	LastLogin time.Time
}

const userColumns = "u.id, u.name, u.role, u.password_hash, u.created_at, u.login_at"

func (u *User) fields() []any {
	return []any{&u.ID, &u.Name, &u.Role, &u.PasswordHash, db.Time(&u.Created), db.Time(&u.LastLogin)}
}

// FoldName gives the name of a user or a token as it is stored. Case does not count, since phones change it.
func FoldName(name string) string { return norm.NFC.String(strings.ToLower(strings.TrimSpace(name))) }

// ByName returns a user by their name, in any case.
func ByName(ctx context.Context, d db.Reader, name string) (u User, err error) {
	err = d.Row(ctx, "SELECT "+userColumns+" FROM users u WHERE name = ?", FoldName(name)).Scan(u.fields()...)
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrNotFound, "there is no user %q", name)
	}
	return u, err
}

// List returns all users, by name.
func List(ctx context.Context, d db.Reader) ([]User, error) {
	return db.Collect(ctx, d, func(r db.Row) (u User, err error) {
		err = r.Scan(u.fields()...)
		return u, err
	}, "SELECT "+userColumns+" FROM users u ORDER BY name")
}

// Insert creates a user. It gives refusal.ErrExists if the name is taken.
func Insert(ctx context.Context, tx db.Tx, name string, role Role, passwordHash string) (User, error) {
	added, err := tx.Affected(ctx, "INSERT INTO users (name, role, password_hash, created_at) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
		name, string(role), passwordHash, time.Now().Unix())
	if err != nil {
		return User{}, err
	}
	if added == 0 {
		return User{}, refusal.Errorf(refusal.ErrExists, "the user %q already exists", name)
	}
	return ByName(ctx, tx, name)
}

// SetRole replaces a user's role.
func SetRole(tx db.Tx, user int64, role Role) {
	tx.Exec("UPDATE users SET role = ? WHERE id = ?", string(role), user)
}

// SetPassword replaces a user's password, and ends their sessions.
func SetPassword(tx db.Tx, user int64, hash string) {
	tx.Exec("UPDATE users SET password_hash = ? WHERE id = ?", hash, user)
	tx.Exec("DELETE FROM sessions WHERE user_id = ?", user)
}

// Delete removes a user with their sessions.
func Delete(tx db.Tx, user int64) { tx.Exec("DELETE FROM users WHERE id = ?", user) }

// CountAdmins counts the users who are admins.
func CountAdmins(ctx context.Context, d db.Reader) (int, error) {
	return db.ScanValue[int](d.Row(ctx, "SELECT COUNT(*) FROM users WHERE role = ?", string(RoleAdmin)))
}

// SetupCode returns the secret for creating the first admin, or refusal.ErrNotFound if none was made.
func SetupCode(ctx context.Context, d db.Reader) (string, error) {
	return settingdb.GetSecret(ctx, d, setupCodeSetting, setupCode)
}

// SetSetupCode stores it.
func SetSetupCode(tx db.Tx, code string) { settingdb.SetSecret(tx, setupCodeSetting, setupCode, code) }
