package userdb

import (
	"context"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

// tokenUseStep is how often a token's use is written down.
const tokenUseStep = time.Minute

// Scope says what an API token may do.
type Scope string

// The scopes.
const (
	ScopeRead    Scope = "read"
	ScopeWrite   Scope = "write"   // includes read and lorawan
	ScopeAdmin   Scope = "admin"   // includes all those above, and lorawan
	ScopeLoRaWAN Scope = "lorawan" // only delivers uplinks
	ScopeArge    Scope = "arge"    // only opens the ARGE web service, and is part of no other
)

// Includes reports whether s may do all that other may.
func (s Scope) Includes(other Scope) bool {
	known := other == ScopeRead || other == ScopeWrite || other == ScopeAdmin || other == ScopeLoRaWAN
	return known && (s == other || s == ScopeAdmin || s == ScopeWrite && other != ScopeAdmin)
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

// InsertToken stores a token by its secret's digest. It gives refusal.ErrExists if the name is taken.
func InsertToken(ctx context.Context, tx db.Tx, name string, scope Scope, secret string) error {
	added, err := tx.Affected(ctx, "INSERT INTO tokens (name, scope, digest, created_at) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
		name, string(scope), secretDigest(secret), time.Now().Unix())
	if err == nil && added == 0 {
		err = refusal.Errorf(refusal.ErrExists, "the token %q already exists", name)
	}
	return err
}

// TokenByName returns a token by its name, in any case.
func TokenByName(ctx context.Context, d db.Reader, name string) (Token, error) {
	token, err := scanToken(d.Row(ctx, selectTokens+" WHERE name = ?", FoldName(name)))
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrNotFound, "there is no token %q", FoldName(name))
	}
	return token, err
}

// SetScope replaces a token's scope.
func SetScope(tx db.Tx, name string, scope Scope) {
	tx.Exec("UPDATE tokens SET scope = ? WHERE name = ?", string(scope), name)
}

// DeleteToken removes a token.
func DeleteToken(tx db.Tx, name string) { tx.Exec("DELETE FROM tokens WHERE name = ?", name) }

// UseToken returns the token that has the given secret, and notes its use.
func UseToken(ctx context.Context, d *db.DB, secret string, now time.Time) (Token, error) {
	digest := secretDigest(secret)
	token, err := scanToken(d.Row(ctx, selectTokens+" WHERE digest = ?", digest))
	if err == nil && now.Sub(token.LastUse) >= tokenUseStep {
		noteUse(ctx, d, "tokens", digest, now)
	}
	return token, err
}
