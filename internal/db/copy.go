package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"amrftp/internal/refusal"
)

// Copy copies a database as it is at one moment, while others go on writing to it. The source is neither migrated
// nor changed, and the copy opens with the same secret.
//
// Of from and to, at least one is an SQLite file. A file to copy to must be empty, and the caller syncs it, or
// removes it after a failure. A PostgreSQL database must hold no table, and is left so after a failure.
func (s Schema) Copy(ctx context.Context, from Options, to string) error {
	if IsPostgres(from.Database) {
		return s.copyFromPostgres(ctx, from, to)
	}
	return s.copyFromSQLite(ctx, from, to, false)
}

// CopyTo is Copy from the open database.
func (d *DB) CopyTo(ctx context.Context, path string) error {
	return d.schema.Copy(ctx, d.options, path)
}

// Move is Copy from an SQLite file that no other process has open, and that none can write to meanwhile.
func (s Schema) Move(ctx context.Context, from Options, to string) error {
	return s.copyFromSQLite(ctx, from, to, true)
}

func (s Schema) copyFromSQLite(ctx context.Context, from Options, to string, exclusive bool) error {
	e, err := peekSQLite(from.Database, exclusive)
	if err != nil {
		return err
	}
	defer e.close()
	source := session{querier: e.readers(), engine: e}
	if exclusive {
		if err := source.exec(ctx, "BEGIN EXCLUSIVE; COMMIT"); err != nil {
			return fmt.Errorf("%s is in use; stop the server and every other amrftp command first (%w)", e.path, err)
		}
	}
	if err := s.checkSource(ctx, source, from.Secret); err != nil {
		return fmt.Errorf("%s: %w", e.path, err)
	}
	return e.boundingLog(ctx, e.logAllowance(), func(ctx context.Context) error {
		if !IsPostgres(to) {
			return e.copyTo(ctx, to)
		}
		snapshot, err := e.readers().BeginTx(ctx, nil)
		if err != nil {
			return err
		}
		defer func() { _ = snapshot.Rollback() }()
		return s.fillPostgres(ctx, session{querier: snapshot, engine: e}, to)
	})
}

func (s Schema) copyFromPostgres(ctx context.Context, from Options, path string) error {
	e, err := openPostgres(ctx, from.Database)
	if err != nil {
		return err
	}
	defer e.close()
	pool := session{querier: e.readers(), engine: e}
	if err := s.checkSource(ctx, pool, from.Secret); err != nil {
		return err
	}
	byDay, err := Collect(ctx, pool, ScanValue[string], partitionedTables)
	if err != nil {
		return err
	}
	snapshot, err := e.readers().BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return err
	}
	defer func() { _ = snapshot.Rollback() }()
	source := session{querier: snapshot, engine: e}
	// Before the first query fixes the moment: a truncation by reclaim would show even in an older snapshot.
	if err := source.exec(ctx, "LOCK TABLE "+strings.Join(byDay, ", ")+" IN ACCESS SHARE MODE"); err != nil {
		return err
	}
	target, err := draftSQLite(ctx, path)
	if err != nil {
		return err
	}
	defer target.close()
	return s.fill(ctx, source, target, func(tx session) error { return copyTables(ctx, tx, source, tx) })
}

func (s Schema) checkSource(ctx context.Context, source session, secret Secret) error {
	version, err := schemaVersion(ctx, source)
	if err != nil {
		return err
	}
	if version == 0 {
		return errors.New("this is not a database of amrftp")
	}
	source.sealer = newSealer(secret)
	return s.CheckSecret(ctx, source)
}

// fill gives an empty database the source's schema and then runs load, all in one transaction.
func (s Schema) fill(ctx context.Context, source session, target engine, load func(tx session) error) error {
	version, err := s.knownVersion(ctx, source)
	if err != nil {
		return err
	}
	return target.whileMigrating(ctx, func(pool *sql.DB) error {
		tx, err := begin(ctx, target, pool, "BEGIN")
		if err != nil {
			return err
		}
		defer tx.end()
		tables, err := target.tables(ctx, tx.session)
		if err != nil {
			return err
		}
		if len(tables) > 0 {
			return refusal.Errorf(refusal.ErrExists, "the target is not empty (it has the table %s) and was left untouched: "+
				"create a new database, and run no other amrftp command on it first", tables[0])
		}
		if err := s.create(ctx, target, tx.conn, version); err != nil {
			return err
		}
		if err := load(tx.session); err != nil {
			return err
		}
		return tx.commit(ctx)
	})
}

func (s Schema) fillPostgres(ctx context.Context, source session, url string) error {
	target, err := openPostgres(ctx, url)
	if err != nil {
		return err
	}
	defer target.close()
	return s.fill(ctx, source, target, func(tx session) error {
		if err := addCatchAllPartitions(ctx, tx); err != nil {
			return err
		}
		if err := withoutForeignKeys(ctx, tx, func() error { return copyTables(ctx, source, source, tx) }); err != nil {
			return err
		}
		return tx.exec(ctx, "ANALYZE")
	})
}

// withoutForeignKeys lets load fill PostgreSQL's tables in any order, and checks their references afterwards.
func withoutForeignKeys(ctx context.Context, tx session, load func() error) error {
	type foreignKey struct{ drop, add string }
	keys, err := Collect(ctx, tx, func(r Row) (k foreignKey, err error) {
		err = r.Scan(&k.drop, &k.add)
		return k, err
	}, `SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname),
		format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid))
		FROM pg_constraint WHERE contype = 'f' AND conparentid = 0 AND connamespace = to_regnamespace(quote_ident(current_schema()))`)
	if err != nil {
		return err
	}
	for _, key := range keys {
		if err := tx.exec(ctx, key.drop); err != nil {
			return err
		}
	}
	if err := load(); err != nil {
		return err
	}
	for _, key := range keys {
		if err := tx.exec(ctx, key.add); err != nil {
			return err
		}
	}
	return nil
}
