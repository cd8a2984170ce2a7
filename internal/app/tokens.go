package app

import (
	"context"
	"errors"
	"fmt"

	"amrftp/internal/access"
	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/argedb"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/userdb"
)

// AddToken creates an API token and returns its secret, which cannot be had again. The scope arge takes buildings.
func AddToken(ctx context.Context, d *db.DB, name string, scope userdb.Scope, buildings ...string) (string, error) {
	name = userdb.FoldName(name)
	if err := errors.Join(access.CheckName(name), access.CheckScope(scope, len(buildings))); err != nil {
		return "", err
	}
	secret := access.NewToken()
	return secret, d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if err := userdb.InsertToken(ctx, tx, name, scope, secret); err != nil {
			return refusal.InField("name", err)
		}
		return grant(ctx, tx, "add API token", name, scope, buildings)
	})
}

// SetTokenScope changes what a token may do, or the buildings that it sees.
func SetTokenScope(ctx context.Context, d *db.DB, name string, scope userdb.Scope, buildings ...string) error {
	if err := access.CheckScope(scope, len(buildings)); err != nil {
		return err
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		token, err := userdb.TokenByName(ctx, tx, name)
		if err != nil {
			return err
		}
		// An outsider holds such a token, and must not get the whole site by a slip.
		if (token.Scope == userdb.ScopeArge) != (scope == userdb.ScopeArge) {
			return refusal.Field("scope", "%s has the scope %s, and no token changes to or from arge: add a new one", token.Name, token.Scope)
		}
		userdb.SetScope(tx, token.Name, scope)
		return grant(ctx, tx, "change API token", token.Name, scope, buildings)
	})
}

// grant gives a token its buildings, and audits all that it may do. It keeps their ids, since a name can pass to another.
func grant(ctx context.Context, tx db.Tx, action, token string, scope userdb.Scope, buildings []string) error {
	ids, detail := make([]int64, len(buildings)), string(scope)
	for i, name := range buildings {
		building, err := pointdb.FindBuilding(ctx, tx, name)
		if db.IgnoreNotFound(err) != nil {
			return err
		}
		if building.ID == 0 {
			return refusal.Field("building", "there is no building %.60q", name)
		}
		ids[i], detail = building.ID, fmt.Sprintf("%s %q", detail, building.Name)
	}
	argedb.SetBuildings(tx, token, ids)
	auditdb.Record(ctx, tx, action, token, detail)
	return nil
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
