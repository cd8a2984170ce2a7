package db

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// Tx is a write transaction, the only one there is across all processes. It reads what it has written.
type Tx struct{ session }

// Exec runs a statement before whatever comes next in the transaction, which gets its error if it fails. Statements so
// reach PostgreSQL together, and the write lock is held for one round trip instead of one for each.
// The arguments must not be changed afterwards.
func (tx Tx) Exec(query string, args ...any) {
	*tx.posted = append(*tx.posted, statement{tx.engine.translate(query, args), args})
}

// Affected runs a statement now, and returns how many rows it touched.
func (tx Tx) Affected(ctx context.Context, query string, args ...any) (int64, error) {
	return tx.affected(ctx, query, args...)
}

// Reclaim gives some of the room of deleted rows back to the file system, and reports whether there may be more.
// It may name tables that have no rows left, and then gives ErrInUse if one of them is being read.
func (tx Tx) Reclaim(ctx context.Context, emptied ...string) (more bool, err error) {
	return tx.engine.reclaim(ctx, tx.session, emptied)
}

// transaction is a connection on which a transaction is open. Unlike an sql.Tx, it lets bulk inserts reach the driver,
// and does not start a goroutine for each query.
type transaction struct {
	session
	conn      *sql.Conn
	committed bool
}

// begin takes a connection and runs the statements that open a transaction. The caller must end it.
func begin(ctx context.Context, e engine, pool *sql.DB, statements string) (*transaction, error) {
	conn, err := pool.Conn(ctx)
	if err != nil {
		return nil, classify(e, err)
	}
	tx := &transaction{session: session{querier: conn, engine: e, posted: new([]statement)}, conn: conn}
	if err := tx.exec(ctx, statements); err != nil {
		tx.end()
		return nil, err
	}
	return tx, nil
}

func (tx *transaction) commit(ctx context.Context) error {
	// PostgreSQL would take a bare COMMIT of a failed transaction for a rollback, and report no error.
	err := tx.exec(ctx, "SELECT 1; COMMIT")
	tx.committed = err == nil
	return err
}

// end rolls back what was not committed, and gives the connection back.
func (tx *transaction) end() {
	const patience = 5 * time.Second
	if !tx.committed {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		tx.dropPosted()
		// It fails if the transaction is over already, or if the connection is lost, which ends it too.
		_ = tx.exec(ctx, "ROLLBACK")
	}
	_ = tx.conn.Close()
}

// statement is in the engine's own words.
type statement struct {
	query string
	args  []any
}

// flush runs what Exec has put off.
func (d session) flush(ctx context.Context) error {
	if d.posted == nil || len(*d.posted) == 0 {
		return nil
	}
	statements := *d.posted
	d.dropPosted()
	return classify(d.engine, d.engine.runAll(ctx, d, statements))
}

func (d session) dropPosted() { *d.posted = nil }

// onDriver runs fn with the driver's own connection to a transaction.
func onDriver[Conn any](tx session, fn func(Conn) error) error {
	conn, ok := tx.querier.(*sql.Conn)
	if !ok {
		return errors.New("this needs a transaction")
	}
	return classify(tx.engine, conn.Raw(func(driver any) error { return fn(driver.(Conn)) }))
}
