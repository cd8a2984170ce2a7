package data

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
)

// Copy copies a database as it is at one moment, while others go on writing to it. The source is neither migrated
// nor changed, and the copy opens with the same secret.
//
// Of from and to, at least one is an SQLite file. A file to copy to must be empty, and the caller syncs it, or
// removes it after a failure. A PostgreSQL database must hold no table, and is left so after a failure.
func Copy(ctx context.Context, from Options, to string) error {
	if IsPostgres(from.Database) {
		return copyFromPostgres(ctx, from, to)
	}
	return copyFromSQLite(ctx, from, to, false)
}

// Move is Copy from an SQLite file that no other process has open, and that none can write to meanwhile.
func Move(ctx context.Context, from Options, to string) error {
	return copyFromSQLite(ctx, from, to, true)
}

func copyFromSQLite(ctx context.Context, from Options, to string, exclusive bool) error {
	e, err := peekSQLite(from.Database, exclusive)
	if err != nil {
		return err
	}
	defer e.close()
	source := db{querier: e.readers(), engine: e}
	if exclusive {
		if err := source.exec(ctx, "BEGIN EXCLUSIVE; COMMIT"); err != nil {
			return fmt.Errorf("%s is in use; stop the server and every other amrftp command first (%w)", e.path, err)
		}
	}
	if err := checkSource(ctx, source, from.Secret); err != nil {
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
		return fillPostgres(ctx, db{querier: snapshot, engine: e}, to)
	})
}

func copyFromPostgres(ctx context.Context, from Options, path string) error {
	e, err := openPostgres(ctx, from.Database)
	if err != nil {
		return err
	}
	defer e.close()
	if err := checkSource(ctx, db{querier: e.readers(), engine: e}, from.Secret); err != nil {
		return err
	}
	snapshot, err := e.readers().BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return err
	}
	defer func() { _ = snapshot.Rollback() }()
	source := db{querier: snapshot, engine: e}
	// Before the first query fixes the moment: a truncation by reclaim would show even in an older snapshot.
	if err := source.exec(ctx, "LOCK TABLE frames IN ACCESS SHARE MODE"); err != nil {
		return err
	}
	target, err := draftSQLite(ctx, path)
	if err != nil {
		return err
	}
	defer target.close()
	return fill(ctx, source, target, func(tx db) error { return copyTables(ctx, tx, source, tx) })
}

func checkSource(ctx context.Context, source db, secret Secret) error {
	version, err := schemaVersion(ctx, source)
	if err != nil {
		return err
	}
	if version == 0 {
		return errors.New("this is not a database of amrftp")
	}
	check, err := setting(ctx, source, secretCheckSetting)
	if err != nil {
		return err
	}
	return newSealer(secret).verify(check)
}

// fill gives an empty database the source's schema and then runs load, all in one transaction.
func fill(ctx context.Context, source db, target engine, load func(tx db) error) error {
	version, err := knownVersion(ctx, source)
	if err != nil {
		return err
	}
	return target.whileMigrating(ctx, func(pool *sql.DB) error {
		tx, err := begin(ctx, target, pool, "BEGIN")
		if err != nil {
			return err
		}
		defer tx.end()
		tables, err := target.tables(ctx, tx.db)
		if err != nil {
			return err
		}
		if len(tables) > 0 {
			return refuse(ErrExists, "the target is not empty (it has the table %s) and was left untouched: "+
				"create a new database, and run no other amrftp command on it first", tables[0])
		}
		if err := createSchema(ctx, target, tx.conn, version); err != nil {
			return err
		}
		if err := load(tx.db); err != nil {
			return err
		}
		return tx.commit(ctx)
	})
}

func fillPostgres(ctx context.Context, source db, url string) error {
	target, err := openPostgres(ctx, url)
	if err != nil {
		return err
	}
	defer target.close()
	return fill(ctx, source, target, func(tx db) error {
		days, err := collect(ctx, source, scanValue[int64], "SELECT MIN(day) FROM days GROUP BY day / ?", daysPerPartition)
		if err != nil {
			return err
		}
		for _, day := range days {
			if err := target.prepareDay(ctx, tx, day); err != nil {
				return err
			}
		}
		if err := withoutForeignKeys(ctx, tx, func() error { return copyTables(ctx, source, source, tx) }); err != nil {
			return err
		}
		return tx.exec(ctx, "ANALYZE")
	})
}

// withoutForeignKeys lets load fill PostgreSQL's tables in any order, and checks their references afterwards.
func withoutForeignKeys(ctx context.Context, tx db, load func() error) error {
	type foreignKey struct{ drop, add string }
	keys, err := collect(ctx, tx, func(r row) (k foreignKey, err error) {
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
