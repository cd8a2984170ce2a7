package db

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"reflect"
	"sync"
)

// Options say which database to open.
type Options struct {
	// Database is the path of an SQLite file, or a postgres:// URL.
	Database string
	// Secret encrypts keys and passwords. A database opens only with the secret that it was made with.
	Secret Secret
}

// Schema is all that the engine is told of the tables.
type Schema struct {
	// Migrations holds numbered .sql files. Each is written once for both engines, with the fields of schemaWords
	// where they differ.
	Migrations fs.FS
	// CheckSecret fails unless the database was made with the reader's secret.
	CheckSecret func(context.Context, Reader) error
}

// DB is an open database. It is safe for concurrent use, and several processes may open the same database.
type DB struct {
	// No field is exported or embedded: data.Store is declared as a DB, and would show it.
	options    Options
	schema     Schema
	engine     engine
	reader     session
	writer     *writer
	arrived    chan struct{}
	health     healthCheck
	background sync.WaitGroup
}

// Open opens a database, creating and migrating it as needed.
func Open(ctx context.Context, options Options, schema Schema) (*DB, error) {
	open := openPostgres
	if !IsPostgres(options.Database) {
		open = func(ctx context.Context, path string) (engine, error) { return openSQLite(ctx, path, schema) }
	}
	engine, err := open(ctx, options.Database)
	if err != nil {
		return nil, err
	}
	reader := session{querier: engine.readers(), engine: engine, sealer: newSealer(options.Secret), kept: new(sync.Map)}
	d := &DB{options: options, schema: schema, engine: engine, reader: reader, writer: newWriter(reader), arrived: make(chan struct{}, 1)}
	if err := schema.migrate(ctx, engine); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

// Close closes the database.
func (d *DB) Close() error {
	d.background.Wait()
	if err := d.engine.close(); err != nil {
		return fmt.Errorf("close the database: %w", err)
	}
	return nil
}

// Go runs fn in the background. Close waits for it.
func (d *DB) Go(fn func()) { d.background.Go(fn) }

// Row is [Reader.Row].
func (d *DB) Row(ctx context.Context, query string, args ...any) Row {
	return d.reader.Row(ctx, query, args...)
}

// Each is [Reader.Each].
func (d *DB) Each(ctx context.Context, scan func(Row) error, query string, args ...any) error {
	return d.reader.Each(ctx, scan, query, args...)
}

// Seek is [Reader.Seek].
func (d *DB) Seek(table, column string) string { return d.reader.Seek(table, column) }

// Decrypt is [Reader.Decrypt].
func (d *DB) Decrypt(p Purpose, stored []byte) ([]byte, error) { return d.reader.Decrypt(p, stored) }

func (d *DB) memory() *sync.Map { return d.reader.kept }

// Kept returns the one T that lives as long as the database is open, such as a cache. It starts as the zero value.
func Kept[T any](d Reader) *T {
	key := reflect.TypeFor[T]()
	kept, found := d.memory().Load(key)
	if !found {
		kept, _ = d.memory().LoadOrStore(key, new(T))
	}
	return kept.(*T)
}
