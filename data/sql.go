package data

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"
)

// inList, after a column, matches it against one []int64 or []string argument.
const inList = "IN (?...)"

// db runs portable SQL on a pool or in a transaction: what both engines accept, with ? for arguments, and inList.
type db struct {
	querier interface {
		ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
		QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
		QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
	}
	engine engine
	// posted is nil outside a transaction.
	posted *[]statement
}

// keys are the days or the meters of a seek: oneKey, listedKeys, or a query of one column without repeats.
type keys string

const (
	oneKey     keys = "?"
	listedKeys keys = "?..." // one []int64 argument
	everyDay   keys = "SELECT day FROM days"
)

// seek stands after FROM for the rows that some meters have on some days in frames, readings or due_values, under
// the table's own name or alias. It costs one descent of the primary key for each day and meter. Given the same as
// plain conditions, PostgreSQL would read whole days, or the whole table.
func (d db) seek(table string, days, meters keys) string {
	table, alias, _ := strings.Cut(table, " ")
	return "(" + d.engine.seek(table, days, meters) + ") AS " + cmp.Or(alias, table)
}

// row is one row of a result.
type row interface{ Scan(dest ...any) error }

// classify gives an engine's error the identity that callers act on.
func classify(e engine, err error) error {
	switch {
	case err == nil, errors.Is(err, ErrUnavailable):
		return err
	case errors.Is(err, sql.ErrNoRows):
		return ErrNotFound
	case e.transient(err):
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return err
}

func (d db) exec(ctx context.Context, query string, args ...any) error {
	_, err := d.change(ctx, query, args...)
	return err
}

// change runs a statement and returns how many rows it touched.
func (d db) change(ctx context.Context, query string, args ...any) (int64, error) {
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

// row runs a query for one row, whose Scan gives ErrNotFound if there is none.
func (d db) row(ctx context.Context, query string, args ...any) row {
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

// each calls scan for every row. The query holds a connection meanwhile, so scan must not query or wait.
func (d db) each(ctx context.Context, scan func(row) error, query string, args ...any) error {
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

func collect[T any](ctx context.Context, d db, scan func(row) (T, error), query string, args ...any) ([]T, error) {
	var all []T
	err := d.each(ctx, func(r row) error {
		item, err := scan(r)
		all = append(all, item)
		return err
	}, query, args...)
	if err != nil {
		return nil, err
	}
	return all, nil
}

func scanValue[T any](r row) (T, error) {
	var value T
	err := r.Scan(&value)
	return value, err
}

// conditions builds a WHERE clause from the parts of a filter that are set.
type conditions struct {
	parts []string
	args  []any
}

func (c *conditions) and(condition string, args ...any) {
	c.parts = append(c.parts, "("+condition+")")
	c.args = append(c.args, args...)
}

func (c *conditions) where() string {
	if len(c.parts) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(c.parts, " AND ")
}

// with returns the clause's arguments followed by more, in a slice of its own.
func (c *conditions) with(more ...any) []any {
	return append(append([]any(nil), c.args...), more...)
}

const secondsPerDay = 24 * 60 * 60

func dayOf(unix int64) int64 { return unix / secondsPerDay }

// timeOf reads a stored time, in which 0 stands for none.
func timeOf(unix int64) time.Time {
	if unix == 0 {
		return time.Time{}
	}
	return time.Unix(unix, 0).UTC()
}

// optionalTime is the argument for a time column that may be NULL.
func optionalTime(t time.Time) sql.NullInt64 {
	return sql.NullInt64{Int64: t.Unix(), Valid: !t.IsZero()}
}

// optionalID is the argument for a reference that may be NULL.
func optionalID(id int64) sql.NullInt64 { return sql.NullInt64{Int64: id, Valid: id != 0} }

// unixTime scans a time column, NULL as the zero time.
type unixTime struct{ into *time.Time }

func (u unixTime) Scan(value any) error {
	var stored sql.NullInt64
	err := stored.Scan(value)
	*u.into = timeOf(stored.Int64)
	return err
}
