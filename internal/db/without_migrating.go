package db

import (
	"context"
	"errors"
)

type withoutMigratingKey struct{}

// WithoutMigrating marks a context in which a database may be opened only if it is up to date.
func WithoutMigrating(ctx context.Context) context.Context {
	return context.WithValue(ctx, withoutMigratingKey{}, true)
}

// MayOpen refuses an older database in such a context. It changes nothing, not even SQLite's log.
func (s Schema) MayOpen(ctx context.Context, database string) (err error) {
	if ctx.Value(withoutMigratingKey{}) == nil {
		return nil
	}
	var e engine
	if IsPostgres(database) {
		e, err = openPostgres(ctx, database)
	} else {
		e, err = peekSQLite(database, false)
	}
	if err != nil {
		return err
	}
	defer e.close()
	version, err := s.knownVersion(ctx, session{querier: e.readers(), engine: e})
	if err == nil && version < s.latestVersion() {
		err = errors.New("the database is from an older release, and was left untouched")
	}
	return err
}
