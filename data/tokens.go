package data

import (
	"context"
	"crypto/rand"
	"errors"
	"time"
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
		return refuseField("scope", "%q is not a scope: choose read, write, admin or lorawan", s)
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

func scanToken(r row) (t Token, err error) {
	err = r.Scan(&t.Name, &t.Scope, unixTime{&t.Created}, unixTime{&t.LastUse})
	return t, err
}

// Tokens returns all tokens, by name.
func (s *Store) Tokens(ctx context.Context) ([]Token, error) {
	return collect(ctx, s.reader, scanToken, selectTokens+" ORDER BY name")
}

// AddToken creates a token and returns its secret, which cannot be had again.
func (s *Store) AddToken(ctx context.Context, name string, scope Scope) (string, error) {
	name = FoldName(name)
	if err := errors.Join(checkAccessName(name), scope.check()); err != nil {
		return "", err
	}
	secret := tokenPrefix + rand.Text()
	return secret, s.write(ctx, func(ctx context.Context, tx db) error {
		added, err := tx.change(ctx, "INSERT INTO tokens (name, scope, digest, created_at) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
			name, string(scope), secretDigest(secret), time.Now().Unix())
		if err != nil {
			return err
		}
		if added == 0 {
			return inField("name", refuse(ErrExists, "the token %q already exists", name))
		}
		return audit(ctx, tx, "add API token", name, string(scope))
	})
}

// SetTokenScope changes what a token may do.
func (s *Store) SetTokenScope(ctx context.Context, name string, scope Scope) error {
	if err := scope.check(); err != nil {
		return err
	}
	return s.changeToken(ctx, name, "change API token", string(scope), "UPDATE tokens SET scope = ?", string(scope))
}

// RemoveToken revokes a token.
func (s *Store) RemoveToken(ctx context.Context, name string) error {
	return s.changeToken(ctx, name, "remove API token", "", "DELETE FROM tokens")
}

func (s *Store) changeToken(ctx context.Context, name, action, detail, statement string, args ...any) error {
	name = FoldName(name)
	return s.write(ctx, func(ctx context.Context, tx db) error {
		found, err := tx.change(ctx, statement+" WHERE name = ?", append(args, name)...)
		if err != nil {
			return err
		}
		if found == 0 {
			return refuse(ErrNotFound, "there is no token %q", name)
		}
		return audit(ctx, tx, action, name, detail)
	})
}

// UseToken returns the token that has the given secret, and notes its use.
func (s *Store) UseToken(ctx context.Context, secret string, now time.Time) (Token, error) {
	digest := secretDigest(secret)
	token, err := scanToken(s.reader.row(ctx, selectTokens+" WHERE digest = ?", digest))
	if err == nil && now.Sub(token.LastUse) >= tokenUseStep {
		s.noteUse(ctx, "tokens", digest, now)
	}
	return token, err
}
