package app

import (
	"context"
	"errors"

	"amrftp/internal/access"
	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/userdb"
)

// AddToken creates an API token and returns its secret, which cannot be had again.
func AddToken(ctx context.Context, d *db.DB, name string, scope userdb.Scope) (string, error) {
	name = userdb.FoldName(name)
	if err := errors.Join(access.CheckName(name), access.CheckScope(scope)); err != nil {
		return "", err
	}
	secret := access.NewToken()
	return secret, d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		auditdb.Record(ctx, tx, "add API token", name, string(scope))
		return refusal.InField("name", userdb.InsertToken(ctx, tx, name, scope, secret))
	})
}

// SetTokenScope changes what a token may do.
func SetTokenScope(ctx context.Context, d *db.DB, name string, scope userdb.Scope) error {
	if err := access.CheckScope(scope); err != nil {
		return err
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		token, err := userdb.TokenByName(ctx, tx, name)
		if err != nil {
			return err
		}
		userdb.SetScope(tx, token.Name, scope)
		auditdb.Record(ctx, tx, "change API token", token.Name, string(scope))
		return nil
	})
}

// RemoveToken revokes a token.
func RemoveToken(ctx context.Context, d *db.DB, name string) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		token, err := userdb.TokenByName(ctx, tx, name)
		if err != nil {
			return err
		}
		userdb.DeleteToken(tx, token.Name)
		auditdb.Record(ctx, tx, "remove API token", token.Name, "")
		return nil
	})
}
