package app

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"

	"amrftp/internal/access"
	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/userdb"
)

// AddUser creates a user. Without a role, they get access.DefaultRole.
func AddUser(ctx context.Context, d *db.DB, name string, role *userdb.Role, password access.Password) (user userdb.User, err error) {
	hash, err := password(ctx)
	if err != nil {
		return user, err
	}
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		admins, err := userdb.CountAdmins(ctx, tx)
		if err == nil {
			user, err = addUser(ctx, tx, name, *cmp.Or(role, new(access.DefaultRole(admins))), hash)
		}
		return err
	})
	return user, err
}

func addUser(ctx context.Context, tx db.Tx, name string, role userdb.Role, hash string) (userdb.User, error) {
	name = userdb.FoldName(name)
	if err := errors.Join(access.CheckName(name), access.CheckRole(role)); err != nil {
		return userdb.User{}, err
	}
	user, err := userdb.Insert(ctx, tx, name, role, hash)
	auditdb.Record(ctx, tx, "add user", name, string(role))
	return user, refusal.InField("name", err)
}

// UserChange says what to change of a user. An empty field changes nothing.
type UserChange struct {
	Role userdb.Role
	// Password also ends all of the user's sessions.
	Password access.Password
}

// ChangeUser changes a user, and returns them as they are now. The last admin stays one.
func ChangeUser(ctx context.Context, d *db.DB, name string, change UserChange) (user userdb.User, err error) {
	var hash string
	if change.Password != nil {
		if hash, err = change.Password(ctx); err != nil {
			return user, err
		}
	}
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) (err error) {
		if user, err = userdb.ByName(ctx, tx, name); err != nil {
			return err
		}
		if role := change.Role; role != "" && role != user.Role {
			if err := errors.Join(access.CheckRole(role), keepAnAdmin(ctx, tx, user)); err != nil {
				return err
			}
			userdb.SetRole(tx, user.ID, role)
			auditdb.Record(ctx, tx, "change role", user.Name, fmt.Sprintf("from %s to %s", user.Role, role))
			user.Role = role
		}
		if hash != "" {
			userdb.SetPassword(tx, user.ID, hash)
			auditdb.Record(ctx, tx, "change password", user.Name, "")
			user.PasswordHash = hash
		}
		return nil
	})
	return user, err
}

// RemoveUser removes a user, unless that is the last admin, and ends their sessions.
func RemoveUser(ctx context.Context, d *db.DB, name string) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		user, err := userdb.ByName(ctx, tx, name)
		if err != nil {
			return err
		}
		if err := keepAnAdmin(ctx, tx, user); err != nil {
			return err
		}
		userdb.Delete(tx, user.ID)
		auditdb.Record(ctx, tx, "remove user", user.Name, "")
		return nil
	})
}

func keepAnAdmin(ctx context.Context, d db.Reader, leaving userdb.User) error {
	admins, err := userdb.CountAdmins(ctx, d)
	return cmp.Or(err, access.KeepAnAdmin(leaving, admins))
}

// SetupCode returns the secret with which the first admin can be created, or "" once there is an admin.
// It is the same on every node and after a restart.
func SetupCode(ctx context.Context, d *db.DB) (string, error) {
	code, err := validSetupCode(ctx, d)
	if !errors.Is(err, refusal.ErrNotFound) {
		return code, err
	}
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if code, err = validSetupCode(ctx, tx); !errors.Is(err, refusal.ErrNotFound) {
			return err
		}
		code = rand.Text()
		userdb.SetSetupCode(tx, code)
		return nil
	})
	return code, err
}

func validSetupCode(ctx context.Context, d db.Reader) (string, error) {
	if admins, err := userdb.CountAdmins(ctx, d); err != nil || admins > 0 {
		return "", err
	}
	return userdb.SetupCode(ctx, d)
}

// AddFirstAdmin creates an admin for whoever has the SetupCode. Any other code gives refusal.ErrWrongLogin.
func AddFirstAdmin(ctx context.Context, d *db.DB, code, name string, password access.Password) (user userdb.User, err error) {
	hash, err := password(ctx)
	if err != nil {
		return user, err
	}
	err = d.Write(auditdb.WithActor(ctx, userdb.FoldName(name)), func(ctx context.Context, tx db.Tx) error {
		wanted, err := validSetupCode(ctx, tx)
		if db.IgnoreNotFound(err) != nil {
			return err
		}
		if wanted == "" || subtle.ConstantTimeCompare([]byte(code), []byte(wanted)) != 1 {
			return refusal.ErrWrongLogin
		}
		user, err = addUser(ctx, tx, name, userdb.RoleAdmin, hash)
		return err
	})
	return user, err
}
