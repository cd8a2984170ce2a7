package db

import (
	"context"
	"database/sql"
	"time"

	"github.com/pressly/goose/v3"
)

// engine is all that differs between SQLite and PostgreSQL.
type engine interface {
	readers() *sql.DB
	// beginWrite starts the only write transaction there is, across all processes.
	beginWrite(ctx context.Context) (*transaction, error)
	// writeLimit is how long a write transaction may take before the database counts as lost, or 0 for no limit.
	writeLimit() time.Duration
	// stepsShare is for how long a transaction may take on further steps of a large change.
	stepsShare() time.Duration
	// insert writes rows, of which there is at least one.
	insert(ctx context.Context, tx session, rows *Bulk) error
	// runAll runs statements in their order, up to the first that fails.
	runAll(ctx context.Context, tx session, statements []statement) error
	// seek returns the query for Seek.
	seek(table, column string) string
	// translate turns a portable statement (see Reader) into the engine's own. It may change args in place.
	translate(query string, args []any) string
	// outage is 0 unless trying again later may help.
	outage(err error) Outage

	schema() schemaWords
	dialect() goose.Dialect
	// whileMigrating runs fn while no other process changes the schema, with a pool that may write.
	whileMigrating(ctx context.Context, fn func(*sql.DB) error) error
	// tables returns the names of all tables, in order.
	tables(ctx context.Context, d session) ([]string, error)
	// lastID returns the last id that a table has given out, or 0.
	lastID(ctx context.Context, d session, table, column string) (int64, error)
	setLastID(ctx context.Context, tx session, table, column string, last int64) error
	// reclaim is for Tx.Reclaim.
	reclaim(ctx context.Context, tx session, emptied []string) (more bool, err error)

	// lead takes the right to work on the queue, if no other process has it.
	lead() (resign func(), ok bool, err error)
	// reserve keeps other workers off up to most of the given uploads, until release.
	reserve(ctx context.Context, uploads []int64, most int) (reserved []int64, release func(), err error)

	close() error
}

// schemaWords are the parts of a migration that each engine spells its own way.
type schemaWords struct {
	ID        string // a primary key that counts up by itself
	RowKey    string // an integer primary key that is given
	Bytes     string
	Clustered string // follows a table that is stored in the order of its primary key
	ByDay     string // follows the big tables of the first release, whose primary keys begin with day
	Rewritten string // ends a table whose rows are all updated daily
}
