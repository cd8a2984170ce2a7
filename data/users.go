package data

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	maxNameLength    = 64
	setupCodeSetting = "setup_code"

	sealedSetupCode purpose = "setup code"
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

func (r Role) check() error {
	if r.rank() < 0 {
		return refuseField("role", "%q is not a role: choose viewer, operator or admin", r)
	}
	return nil
}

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
	return []any{&u.ID, &u.Name, &u.Role, &u.PasswordHash, unixTime{&u.Created}, unixTime{&u.LastLogin}}
}

// FoldName gives the name of a user or a token as it is stored. Case does not count, since phones change it.
func FoldName(name string) string { return norm.NFC.String(strings.ToLower(strings.TrimSpace(name))) }

func checkAccessName(name string) error {
	inner := func(r rune) bool { return strings.ContainsRune(" .-_@+", r) }
	foreign := func(r rune) bool { return !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) && !inner(r) }
	first, _ := utf8.DecodeRuneInString(name)
	if name == "" || utf8.RuneCountInString(name) > maxNameLength || inner(first) || strings.ContainsFunc(name, foreign) {
		return refuseField("name", "a name starts with a letter or digit, and has up to %d letters, digits, spaces or . - _ @ +", maxNameLength)
	}
	return nil
}

// User returns the user of the given name.
func (s *Store) User(ctx context.Context, name string) (User, error) {
	return userByName(ctx, s.reader, name)
}

func userByName(ctx context.Context, d db, name string) (u User, err error) {
	err = d.row(ctx, "SELECT "+userColumns+" FROM users u WHERE name = ?", FoldName(name)).Scan(u.fields()...)
	if errors.Is(err, ErrNotFound) {
		err = refuse(ErrNotFound, "there is no user %q", name)
	}
	return u, err
}

// Users returns all users, by name.
func (s *Store) Users(ctx context.Context) ([]User, error) {
	return collect(ctx, s.reader, func(r row) (u User, err error) {
		err = r.Scan(u.fields()...)
		return u, err
	}, "SELECT "+userColumns+" FROM users u ORDER BY name")
}

// AddUser creates a user.
func (s *Store) AddUser(ctx context.Context, name string, role Role, passwordHash string) (user User, err error) {
	err = s.write(ctx, func(ctx context.Context, tx db) error {
		user, err = addUser(ctx, tx, FoldName(name), role, passwordHash)
		return err
	})
	return user, err
}

func addUser(ctx context.Context, tx db, name string, role Role, passwordHash string) (User, error) {
	if err := errors.Join(checkAccessName(name), role.check()); err != nil {
		return User{}, err
	}
	added, err := tx.change(ctx, "INSERT INTO users (name, role, password_hash, created_at) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
		name, string(role), passwordHash, time.Now().Unix())
	if err != nil {
		return User{}, err
	}
	if added == 0 {
		return User{}, inField("name", refuse(ErrExists, "the user %q already exists", name))
	}
	if err := audit(ctx, tx, "add user", name, string(role)); err != nil {
		return User{}, err
	}
	return userByName(ctx, tx, name)
}

// UserChange holds what to change of a user. An empty field changes nothing.
type UserChange struct {
	Role Role
	// PasswordHash also ends all of the user's sessions.
	PasswordHash string
}

// SetUser changes a user. The last admin stays one.
func (s *Store) SetUser(ctx context.Context, name string, change UserChange) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		user, err := userByName(ctx, tx, name)
		if err == nil && change.Role != "" && change.Role != user.Role {
			err = setRole(ctx, tx, user, change.Role)
		}
		if err != nil || change.PasswordHash == "" {
			return err
		}
		if err := tx.exec(ctx, "UPDATE users SET password_hash = ? WHERE id = ?", change.PasswordHash, user.ID); err != nil {
			return err
		}
		if err := tx.exec(ctx, "DELETE FROM sessions WHERE user_id = ?", user.ID); err != nil {
			return err
		}
		return audit(ctx, tx, "change password", user.Name, "")
	})
}

func setRole(ctx context.Context, tx db, user User, role Role) error {
	if err := errors.Join(role.check(), keepAnAdmin(ctx, tx, user)); err != nil {
		return err
	}
	if err := tx.exec(ctx, "UPDATE users SET role = ? WHERE id = ?", string(role), user.ID); err != nil {
		return err
	}
	return audit(ctx, tx, "change role", user.Name, "from "+string(user.Role)+" to "+string(role))
}

// RemoveUser removes a user, unless that is the last admin, and ends their sessions.
func (s *Store) RemoveUser(ctx context.Context, name string) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		user, err := userByName(ctx, tx, name)
		if err != nil {
			return err
		}
		if err := keepAnAdmin(ctx, tx, user); err != nil {
			return err
		}
		if err := tx.exec(ctx, "DELETE FROM users WHERE id = ?", user.ID); err != nil {
			return err
		}
		return audit(ctx, tx, "remove user", user.Name, "")
	})
}

func countAdmins(ctx context.Context, d db) (int, error) {
	return scanValue[int](d.row(ctx, "SELECT COUNT(*) FROM users WHERE role = ?", string(RoleAdmin)))
}

func keepAnAdmin(ctx context.Context, tx db, leaving User) error {
	admins, err := countAdmins(ctx, tx)
	if err == nil && leaving.Role == RoleAdmin && admins == 1 {
		err = refuse(ErrInvalid, "%s is the only admin: make someone else an admin first", leaving.Name)
	}
	return err
}

// SetupCode returns the secret with which the first admin can be created, or "" once there is an admin.
// It is the same on every node and after a restart.
func (s *Store) SetupCode(ctx context.Context) (string, error) {
	code, err := s.setupCode(ctx, s.reader)
	if !errors.Is(err, ErrNotFound) {
		return code, err
	}
	err = s.write(ctx, func(ctx context.Context, tx db) error {
		if code, err = s.setupCode(ctx, tx); !errors.Is(err, ErrNotFound) {
			return err
		}
		code = rand.Text()
		return setSetting(ctx, tx, setupCodeSetting, hex.EncodeToString(s.sealer.seal(sealedSetupCode, []byte(code))))
	})
	return code, err
}

func (s *Store) setupCode(ctx context.Context, d db) (string, error) {
	if admins, err := countAdmins(ctx, d); err != nil || admins > 0 {
		return "", err
	}
	stored, err := setting(ctx, d, setupCodeSetting)
	if err != nil {
		return "", err
	}
	sealed, _ := hex.DecodeString(stored) // if it is damaged, open says so
	code, err := s.sealer.open(sealedSetupCode, sealed)
	return string(code), err
}

// AddFirstAdmin creates an admin for whoever has the SetupCode. Any other code gives ErrWrongLogin.
func (s *Store) AddFirstAdmin(ctx context.Context, code, name, passwordHash string) (user User, err error) {
	name = FoldName(name)
	err = s.write(WithActor(ctx, name), func(ctx context.Context, tx db) error {
		wanted, err := s.setupCode(ctx, tx)
		if err != nil && !errors.Is(err, ErrNotFound) {
			return err
		}
		if wanted == "" || subtle.ConstantTimeCompare([]byte(code), []byte(wanted)) != 1 {
			return ErrWrongLogin
		}
		user, err = addUser(ctx, tx, name, RoleAdmin, passwordHash)
		return err
	})
	return user, err
}
