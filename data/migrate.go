package data

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"text/template"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/database"
)

// Each migration is written once for both engines, with the fields of schemaWords where they differ.
// A released migration is never edited.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

const versionTable = "migrations"

type migration struct {
	version int64
	file    string
}

// migrations are in the order of their versions.
var migrations = sync.OnceValue(func() (all []migration) {
	files, _ := fs.Glob(migrationFiles, "migrations/*.sql") // the pattern is sound
	for _, file := range files {
		version, err := goose.NumericComponent(file)
		if err != nil {
			panic(err)
		}
		all = append(all, migration{version, file})
	}
	return all
})

func latestVersion() int64 { return migrations()[len(migrations())-1].version }

func (m migration) apply(ctx context.Context, tx database.DBTxConn, words schemaWords) error {
	source, err := template.ParseFS(migrationFiles, m.file)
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
func schemaVersion(ctx context.Context, d db) (int64, error) {
	tables, err := d.engine.tables(ctx, d)
	if err != nil || !slices.Contains(tables, versionTable) {
		return 0, err
	}
	return scanValue[int64](d.row(ctx, "SELECT COALESCE(MAX(version_id), 0) FROM "+versionTable))
}

// knownVersion is schemaVersion, and refuses a version that this release does not know.
func knownVersion(ctx context.Context, d db) (int64, error) {
	version, err := schemaVersion(ctx, d)
	if err == nil && version > latestVersion() {
		err = fmt.Errorf("the database is from a newer release (schema %d; this release knows %d) "+
			"and was left untouched: upgrade amrftp", version, latestVersion())
	}
	return version, err
}

// migrate brings a database up to date. One that is so already is neither locked nor written.
func migrate(ctx context.Context, e engine) error {
	reader := db{querier: e.readers(), engine: e}
	if version, err := knownVersion(ctx, reader); err != nil || version == latestVersion() {
		return err
	}
	return e.whileMigrating(ctx, func(pool *sql.DB) error {
		// Another process may have had the lock first.
		if _, err := knownVersion(ctx, reader); err != nil {
			return err
		}
		var steps []*goose.Migration
		for _, m := range migrations() {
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

// createSchema gives an empty database the schema of one version, within the caller's transaction.
func createSchema(ctx context.Context, e engine, tx *sql.Conn, version int64) error {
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
	for _, m := range migrations() {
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
