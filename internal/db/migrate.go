package db

import (
	"context"
	"database/sql"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"text/template"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/database"
)

const versionTable = "migrations"

type migration struct {
	version int64
	folder  fs.FS
	file    string
}

// migrations are in the order of their versions.
func (s Schema) migrations() (all []migration) {
	files, _ := fs.Glob(s.Migrations, "*.sql") // the pattern is sound
	for _, file := range files {
		version, err := goose.NumericComponent(file)
		if err != nil {
			panic(err)
		}
		all = append(all, migration{version, s.Migrations, file})
	}
	return all
}

func (s Schema) latestVersion() int64 {
	all := s.migrations()
	return all[len(all)-1].version
}

func (m migration) apply(ctx context.Context, tx database.DBTxConn, words schemaWords) error {
	source, err := template.ParseFS(m.folder, m.file)
	if err != nil {
		return err
	}
	var statements strings.Builder
	if err := source.Execute(&statements, words); err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, statements.String())
	return err
}

// schemaVersion returns the version of a database's schema, or 0 if it has none. It writes nothing.
func schemaVersion(ctx context.Context, d session) (int64, error) {
	tables, err := d.engine.tables(ctx, d)
	if err != nil || !slices.Contains(tables, versionTable) {
		return 0, err
	}
	return ScanValue[int64](d.Row(ctx, "SELECT COALESCE(MAX(version_id), 0) FROM "+versionTable))
}

// knownVersion is schemaVersion, and refuses a version that this release does not know.
func (s Schema) knownVersion(ctx context.Context, d session) (int64, error) {
	version, err := schemaVersion(ctx, d)
	if err == nil && version > s.latestVersion() {
		err = fmt.Errorf("the database is from a newer release (schema %d; this release knows %d) "+
			"and was left untouched: upgrade amrftp", version, s.latestVersion())
	}
	return version, err
}

// migrate brings a database up to date. One that is so already is neither locked nor written.
func (s Schema) migrate(ctx context.Context, e engine) error {
	reader := session{querier: e.readers(), engine: e}
	if version, err := s.knownVersion(ctx, reader); err != nil || version == s.latestVersion() {
		return err
	}
	return e.whileMigrating(ctx, func(pool *sql.DB) error {
		// Another process may have had the lock first.
		if _, err := s.knownVersion(ctx, reader); err != nil {
			return err
		}
		var steps []*goose.Migration
		for _, m := range s.migrations() {
			up := func(ctx context.Context, tx *sql.Tx) error { return m.apply(ctx, tx, e.schema()) }
			steps = append(steps, goose.NewGoMigration(m.version, &goose.GoFunc{RunTx: up}, nil))
		}
		provider, err := goose.NewProvider(e.dialect(), pool, nil, goose.WithGoMigrations(steps...),
			goose.WithDisableGlobalRegistry(true), goose.WithTableName(versionTable))
		if err == nil {
			_, err = provider.Up(ctx)
		}
		if err != nil {
			return fmt.Errorf("migrate the database: %w", err)
		}
		return nil
	})
}

// create gives an empty database the schema of one version, within the caller's transaction.
func (s Schema) create(ctx context.Context, e engine, tx *sql.Conn, version int64) error {
	versions, err := database.NewStore(e.dialect(), versionTable)
	if err != nil {
		return err
	}
	if err := versions.CreateVersionTable(ctx, tx); err != nil {
		return err
	}
	if err := versions.Insert(ctx, tx, database.InsertRequest{Version: 0}); err != nil {
		return err
	}
	for _, m := range s.migrations() {
		if m.version > version {
			break
		}
		if err := m.apply(ctx, tx, e.schema()); err != nil {
			return err
		}
		if err := versions.Insert(ctx, tx, database.InsertRequest{Version: m.version}); err != nil {
			return err
		}
	}
	return nil
}
