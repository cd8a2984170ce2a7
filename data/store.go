package data

import (
	"context"
	"errors"
	"fmt"
)

// Options say which database to open.
type Options struct {
	// Database is the path of an SQLite file, or a postgres:// URL.
	Database string
	// Secret seals keys and passwords. A database opens only with the secret that it was made with.
	Secret Secret
}

// Store is an open database.
type Store struct {
	engine  engine
	reader  db
	writer  *writer
	sealer  sealer
	layouts layoutCache
	arrived chan struct{}
	health  healthCheck
	// partSize is readingsAtOnce, but for tests.
	partSize int64
}

// Open opens a database, creating and migrating it as needed.
func Open(ctx context.Context, options Options) (*Store, error) {
	open := openSQLite
	if IsPostgres(options.Database) {
		open = openPostgres
	}
	engine, err := open(ctx, options.Database)
	if err != nil {
		return nil, err
	}
	s := &Store{
		engine:   engine,
		reader:   db{querier: engine.readers(), engine: engine},
		writer:   newWriter(engine),
		sealer:   newSealer(options.Secret),
		arrived:  make(chan struct{}, 1),
		partSize: readingsAtOnce,
	}
	if err = migrate(ctx, engine); err == nil {
		err = s.checkSecret(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Close closes the database.
func (s *Store) Close() error {
	s.health.probes.Wait()
	if err := s.engine.close(); err != nil {
		return fmt.Errorf("close the database: %w", err)
	}
	return nil
}
