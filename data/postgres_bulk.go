package data

import (
	"context"
	"database/sql/driver"
	"fmt"
	"strings"
)

// insert sends each column as one array. Unlike COPY, that can take an ON CONFLICT clause.
func (*postgres) insert(ctx context.Context, tx db, rows *bulk) error {
	width := rows.width()
	var selection []string
	var arrays []any
	for column := range width {
		values := make([]any, 0, len(rows.blocks)*rowsPerStatement)
		for _, block := range rows.blocks {
			for i := column; i < len(block); i += width {
				value, err := driver.DefaultParameterConverter.ConvertValue(block[i])
				if err != nil {
					return err
				}
				if text, ok := value.(string); ok && storable(text) != text {
					value = storable(text)
				}
				values = append(values, value)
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
		rows.table, rows.columns, strings.Join(selection, ", "), rows.conflict), arrays...)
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

// narrowed returns values as a []T, unless there is a NULL among them.
func narrowed[T any](values []any) any {
	narrow := make([]T, len(values))
	for i, value := range values {
		var ok bool
		if narrow[i], ok = value.(T); !ok {
			return values
		}
	}
	return narrow
}
