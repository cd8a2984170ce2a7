package db

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

func (*postgres) runAll(ctx context.Context, tx session, statements []statement) error {
	var batch pgx.Batch
	for _, s := range statements {
		batch.Queue(s.query, s.args...)
	}
	return onDriver(tx, func(conn *stdlib.Conn) error { return conn.Conn().SendBatch(ctx, &batch).Close() })
}

// insert sends each column as one array. COPY would be a little quicker, but it takes no ON CONFLICT clause,
// and no timeout frees the write lock of a node that freezes in the middle of one.
func (*postgres) insert(ctx context.Context, tx session, rows *Bulk) error {
	width := rows.width()
	var selection []string
	var arrays []any
	values := make([]any, 0, len(rows.blocks)*rowsPerStatement)
	for column := range width {
		values = values[:0]
		for _, block := range rows.blocks {
			for i := column; i < len(block); i += width {
				if text, ok := block[i].(string); ok && Storable(text) != text {
					block[i] = Storable(text)
				}
				values = append(values, block[i])
			}
		}
		element, array := arrayOf(values)
		if array == nil {
			selection = append(selection, "NULL")
			continue
		}
		selection, arrays = append(selection, "unnest(CAST(? AS "+element+"[]))"), append(arrays, array)
	}
	return tx.exec(ctx, fmt.Sprintf("INSERT INTO %s (%s) SELECT %s %s",
		rows.Table, rows.Columns, strings.Join(selection, ", "), rows.Conflict), arrays...)
}

// arrayOf returns a column's type, and its values in the form that is quickest to send: nil if all are NULL.
func arrayOf(values []any) (element string, array any) {
	for _, value := range values {
		switch value.(type) {
		case int64:
			return "BIGINT", narrowed[int64](values)
		case string:
			return "TEXT", narrowed[string](values)
		case []byte:
			return "BYTEA", narrowed[[]byte](values)
		case bool:
			return "BOOLEAN", narrowed[bool](values)
		case float64:
			return "DOUBLE PRECISION", narrowed[float64](values)
		}
	}
	return "", nil
}

// narrowed returns a copy of values: a []T, unless there is a NULL among them.
func narrowed[T any](values []any) any {
	narrow := make([]T, len(values))
	for i, value := range values {
		var ok bool
		if narrow[i], ok = value.(T); !ok {
			return slices.Clone(values)
		}
	}
	return narrow
}
