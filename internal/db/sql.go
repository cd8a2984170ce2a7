package db

import (
	"context"
	"database/sql"
	"errors"
	"sync"

	"amrftp/internal/refusal"
)

// InList stands after a column, and matches it against one []int64 or []string argument.
const InList = "IN (?...)"

// Reader runs queries. A [DB] is one, and so is a [Tx].
type Reader interface {
	// Row runs a query for one row, whose Scan gives refusal.ErrNotFound if there is none.
	Row(ctx context.Context, query string, args ...any) Row
	// Each calls scan for every row. The query holds a connection meanwhile, so scan must not query or wait.
	Each(ctx context.Context, scan func(Row) error, query string, args ...any) error
	// Seek stands after FROM for some rows of a table with an index on day and then column. It takes two []int64
	// arguments, the days and the column's values, and costs one descent of the index for each pair. Given the same as
	// plain conditions, PostgreSQL would read whole days, or the whole table.
	Seek(table, column string) string
	// Decrypt undoes [Tx.Encrypt].
	Decrypt(p Purpose, stored []byte) ([]byte, error)

	memory() *sync.Map
}

// session runs statements on a pool or in a transaction.
type session struct {
	querier interface {
		ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
		QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
		QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
	}
	engine engine
	sealer sealer
	kept   *sync.Map
	// posted is nil outside a transaction.
	posted *[]statement
}

func (d session) memory() *sync.Map { return d.kept }

func (d session) Seek(table, column string) string {
	return "(" + d.engine.seek(table, column) + ") AS " + table
}

// Row is one row of a result.
type Row interface{ Scan(dest ...any) error }

func (d session) exec(ctx context.Context, query string, args ...any) error {
	_, err := d.affected(ctx, query, args...)
	return err
}

func (d session) affected(ctx context.Context, query string, args ...any) (int64, error) {
	if err := d.flush(ctx); err != nil {
		return 0, err
	}
	query = d.engine.translate(query, args)
	result, err := d.querier.ExecContext(ctx, query, args...)
	if err != nil {
		return 0, classify(d.engine, err)
	}
	return result.RowsAffected()
}

func (d session) Row(ctx context.Context, query string, args ...any) Row {
	if err := d.flush(ctx); err != nil {
		return failedRow{err}
	}
	query = d.engine.translate(query, args)
	return onlyRow{d.querier.QueryRowContext(ctx, query, args...), d.engine}
}

type onlyRow struct {
	row    *sql.Row
	engine engine
}

func (r onlyRow) Scan(dest ...any) error { return classify(r.engine, r.row.Scan(dest...)) }

type failedRow struct{ err error }

func (r failedRow) Scan(...any) error { return r.err }

func (d session) Each(ctx context.Context, scan func(Row) error, query string, args ...any) error {
	if err := d.flush(ctx); err != nil {
		return err
	}
	query = d.engine.translate(query, args)
	rows, err := d.querier.QueryContext(ctx, query, args...)
	if err != nil {
		return classify(d.engine, err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := scan(rows); err != nil {
			return err
		}
	}
	return classify(d.engine, rows.Err())
}

// Collect returns what scan makes of each row.
func Collect[T any](ctx context.Context, d Reader, scan func(Row) (T, error), query string, args ...any) ([]T, error) {
	var all []T
	err := d.Each(ctx, func(r Row) error {
		item, err := scan(r)
		all = append(all, item)
		return err
	}, query, args...)
	if err != nil {
		return nil, err
	}
	return all, nil
}

// ScanValue reads a row of one column.
func ScanValue[T any](r Row) (T, error) {
	var value T
	err := r.Scan(&value)
	return value, err
}

// IgnoreNotFound passes on every other error.
func IgnoreNotFound(err error) error {
	if errors.Is(err, refusal.ErrNotFound) {
		return nil
	}
	return err
}
