package userdb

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

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/settingdb"
)

const (
	maxNameLength    = 64
	setupCodeSetting = "setup_code"

	sealedSetupCode db.Purpose = "setup code"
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
		return refusal.Field("role", "%q is not a role: choose viewer, operator or admin", r)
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
	return []any{&u.ID, &u.Name, &u.Role, &u.PasswordHash, db.Time(&u.Created), db.Time(&u.LastLogin)}
}

// FoldName gives the name of a user or a token as it is stored. Case does not count, since phones change it.
func FoldName(name string) string { return norm.NFC.String(strings.ToLower(strings.TrimSpace(name))) }

func checkAccessName(name string) error {
	inner := func(r rune) bool { return strings.ContainsRune(" .-_@+", r) }
	foreign := func(r rune) bool { return !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) && !inner(r) }
	first, _ := utf8.DecodeRuneInString(name)
	if name == "" || utf8.RuneCountInString(name) > maxNameLength || inner(first) || strings.ContainsFunc(name, foreign) {
		return refusal.Field("name", "a name starts with a letter or digit, and has up to %d letters, digits, spaces or . - _ @ +", maxNameLength)
	}
	return nil
}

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

// Add creates a user.
func Add(ctx context.Context, d *db.DB, name string, role Role, passwordHash string) (user User, err error) {
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		user, err = addUser(ctx, tx, FoldName(name), role, passwordHash)
		return err
	})
	return user, err
}

func addUser(ctx context.Context, tx db.Tx, name string, role Role, passwordHash string) (User, error) {
	if err := errors.Join(checkAccessName(name), role.check()); err != nil {
		return User{}, err
	}
	added, err := tx.Affected(ctx, "INSERT INTO users (name, role, password_hash, created_at) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
		name, string(role), passwordHash, time.Now().Unix())
	if err != nil {
		return User{}, err
	}
	if added == 0 {
		return User{}, refusal.InField("name", refusal.Errorf(refusal.ErrExists, "the user %q already exists", name))
	}
	auditdb.Record(ctx, tx, "add user", name, string(role))
	return ByName(ctx, tx, name)
}

// Change holds what to change of a user. An empty field changes nothing.
type Change struct {
	Role Role
	// PasswordHash also ends all of the user's sessions.
	PasswordHash string
}

// Set changes a user. The last admin stays one.
func Set(ctx context.Context, d *db.DB, name string, change Change) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		user, err := ByName(ctx, tx, name)
		if err == nil && change.Role != "" && change.Role != user.Role {
			err = setRole(ctx, tx, user, change.Role)
		}
		if err != nil || change.PasswordHash == "" {
			return err
		}
		tx.Exec("UPDATE users SET password_hash = ? WHERE id = ?", change.PasswordHash, user.ID)
		tx.Exec("DELETE FROM sessions WHERE user_id = ?", user.ID)
		auditdb.Record(ctx, tx, "change password", user.Name, "")
		return nil
	})
}

func setRole(ctx context.Context, tx db.Tx, user User, role Role) error {
	if err := errors.Join(role.check(), keepAnAdmin(ctx, tx, user)); err != nil {
		return err
	}
	tx.Exec("UPDATE users SET role = ? WHERE id = ?", string(role), user.ID)
	auditdb.Record(ctx, tx, "change role", user.Name, "from "+string(user.Role)+" to "+string(role))
	return nil
}

// Remove removes a user, unless that is the last admin, and ends their sessions.
func Remove(ctx context.Context, d *db.DB, name string) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		user, err := ByName(ctx, tx, name)
		if err != nil {
			return err
		}
		if err := keepAnAdmin(ctx, tx, user); err != nil {
			return err
		}
		tx.Exec("DELETE FROM users WHERE id = ?", user.ID)
		auditdb.Record(ctx, tx, "remove user", user.Name, "")
		return nil
	})
}

func countAdmins(ctx context.Context, d db.Reader) (int, error) {
	return db.ScanValue[int](d.Row(ctx, "SELECT COUNT(*) FROM users WHERE role = ?", string(RoleAdmin)))
}

func keepAnAdmin(ctx context.Context, tx db.Tx, leaving User) error {
	admins, err := countAdmins(ctx, tx)
	if err == nil && leaving.Role == RoleAdmin && admins == 1 {
		err = refusal.Errorf(refusal.ErrInvalid, "%s is the only admin: make someone else an admin first", leaving.Name)
	}
	return err
}

// SetupCode returns the secret with which the first admin can be created, or "" once there is an admin.
// It is the same on every node and after a restart.
func SetupCode(ctx context.Context, d *db.DB) (string, error) {
	code, err := setupCode(ctx, d)
	if !errors.Is(err, refusal.ErrNotFound) {
		return code, err
	}
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if code, err = setupCode(ctx, tx); !errors.Is(err, refusal.ErrNotFound) {
			return err
		}
		code = rand.Text()
		settingdb.Set(tx, setupCodeSetting, hex.EncodeToString(tx.Encrypt(sealedSetupCode, []byte(code))))
		return nil
	})
	return code, err
}

func setupCode(ctx context.Context, d db.Reader) (string, error) {
	if admins, err := countAdmins(ctx, d); err != nil || admins > 0 {
		return "", err
	}
	stored, err := settingdb.Get(ctx, d, setupCodeSetting)
	if err != nil {
		return "", err
	}
	sealed, _ := hex.DecodeString(stored) // if it is damaged, open says so
	code, err := d.Decrypt(sealedSetupCode, sealed)
	return string(code), err
}

// AddFirstAdmin creates an admin for whoever has the SetupCode. Any other code gives ErrWrongLogin.
func AddFirstAdmin(ctx context.Context, d *db.DB, code, name, passwordHash string) (user User, err error) {
	name = FoldName(name)
	err = d.Write(auditdb.WithActor(ctx, name), func(ctx context.Context, tx db.Tx) error {
		wanted, err := setupCode(ctx, tx)
		if err != nil && !errors.Is(err, refusal.ErrNotFound) {
			return err
		}
		if wanted == "" || subtle.ConstantTimeCompare([]byte(code), []byte(wanted)) != 1 {
			return refusal.ErrWrongLogin
		}
		user, err = addUser(ctx, tx, name, RoleAdmin, passwordHash)
		return err
	})
	return user, err
}
