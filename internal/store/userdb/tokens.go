package userdb

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
)

const (
	// tokenPrefix lets people and secret scanners tell what a token is for.
	tokenPrefix = "amrftp_"
	// tokenUseStep is how often a token's use is written down.
	tokenUseStep = time.Minute
)

// Scope says what an API token may do.
type Scope string

// The scopes.
const (
	ScopeRead    Scope = "read"
	ScopeWrite   Scope = "write"   // includes read and lorawan
	ScopeAdmin   Scope = "admin"   // includes all others
	ScopeLoRaWAN Scope = "lorawan" // only delivers uplinks
)

// Includes reports whether s may do all that other may.
func (s Scope) Includes(other Scope) bool {
	return other.check() == nil && (s == other || s == ScopeAdmin || s == ScopeWrite && other != ScopeAdmin)
}

func (s Scope) check() error {
	if s != ScopeRead && s != ScopeWrite && s != ScopeAdmin && s != ScopeLoRaWAN {
		return refusal.Field("scope", "%q is not a scope: choose read, write, admin or lorawan", s)
	}
	return nil
}

// Token describes an API token. Its secret is not stored.
type Token struct {
	Name    string
	Scope   Scope
	Created time.Time
	// LastUse is right to a minute, and zero until the first one.
	LastUse time.Time
}

const selectTokens = "SELECT name, scope, created_at, used_at FROM tokens"

func scanToken(r db.Row) (t Token, err error) {
	err = r.Scan(&t.Name, &t.Scope, db.Time(&t.Created), db.Time(&t.LastUse))
	return t, err
}

// Tokens returns all tokens, by name.
func Tokens(ctx context.Context, d db.Reader) ([]Token, error) {
	return db.Collect(ctx, d, scanToken, selectTokens+" ORDER BY name")
}

// AddToken creates a token and returns its secret, which cannot be had again.
func AddToken(ctx context.Context, d *db.DB, name string, scope Scope) (string, error) {
	name = FoldName(name)
	if err := errors.Join(checkAccessName(name), scope.check()); err != nil {
		return "", err
	}
	secret := tokenPrefix + rand.Text()
	return secret, d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		added, err := tx.Affected(ctx, "INSERT INTO tokens (name, scope, digest, created_at) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
			name, string(scope), secretDigest(secret), time.Now().Unix())
		if err != nil {
			return err
		}
		if added == 0 {
			return refusal.InField("name", refusal.Errorf(refusal.ErrExists, "the token %q already exists", name))
		}
		auditdb.Record(ctx, tx, "add API token", name, string(scope))
		return nil
	})
}

// SetTokenScope changes what a token may do.
func SetTokenScope(ctx context.Context, d *db.DB, name string, scope Scope) error {
	if err := scope.check(); err != nil {
		return err
	}
	return changeToken(ctx, d, name, "change API token", string(scope), "UPDATE tokens SET scope = ?", string(scope))
}

// RemoveToken revokes a token.
func RemoveToken(ctx context.Context, d *db.DB, name string) error {
	return changeToken(ctx, d, name, "remove API token", "", "DELETE FROM tokens")
}

func changeToken(ctx context.Context, d *db.DB, name, action, detail, statement string, args ...any) error {
	name = FoldName(name)
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		found, err := tx.Affected(ctx, statement+" WHERE name = ?", append(args, name)...)
		if err != nil {
			return err
		}
		if found == 0 {
			return refusal.Errorf(refusal.ErrNotFound, "there is no token %q", name)
		}
		auditdb.Record(ctx, tx, action, name, detail)
		return nil
	})
}

// UseToken returns the token that has the given secret, and notes its use.
func UseToken(ctx context.Context, d *db.DB, secret string, now time.Time) (Token, error) {
	digest := secretDigest(secret)
	token, err := scanToken(d.Row(ctx, selectTokens+" WHERE digest = ?", digest))
	if err == nil && now.Sub(token.LastUse) >= tokenUseStep {
		noteUse(ctx, d, "tokens", digest, now)
	}
	return token, err
}
