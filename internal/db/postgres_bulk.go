package db

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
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
	var selection []string
	var arrays [][]byte
	for column := range rows.width() {
		element, array := arrayOf(rows, column)
		if array == nil {
			selection = append(selection, "NULL")
			continue
		}
		arrays = append(arrays, array)
		selection = append(selection, fmt.Sprintf("unnest(CAST($%d AS %s[]))", len(arrays), element))
	}
	query := fmt.Sprintf("INSERT INTO %s (%s) SELECT %s %s", rows.Table, rows.Columns, strings.Join(selection, ", "), rows.Conflict)
	return onDriver(tx, func(conn *stdlib.Conn) error {
		_, err := conn.Conn().PgConn().ExecParams(ctx, query, arrays, nil, []int16{pgtype.BinaryFormatCode}, nil).Close()
		return err
	})
}

// arrayOf returns a column's type, and its values in PostgreSQL's binary form of an array: nil if all are NULL.
// The driver would take several times as long over it, while the write lock is held.
func arrayOf(rows *Bulk, column int) (element string, array []byte) {
	const headerSize, null = 20, math.MaxUint32
	be, width := binary.BigEndian, rows.width()
	var oid, count uint32
	array = make([]byte, headerSize, headerSize+12*rowsPerStatement*len(rows.blocks))
	for _, block := range rows.blocks {
		for i := column; i < len(block); i, count = i+width, count+1 {
			switch value := block[i].(type) {
			case int64:
				element, oid, array = "BIGINT", pgtype.Int8OID, be.AppendUint64(be.AppendUint32(array, 8), uint64(value))
			case float64:
				element, oid, array = "FLOAT8", pgtype.Float8OID, be.AppendUint64(be.AppendUint32(array, 8), math.Float64bits(value))
			case string:
				value = Storable(value)
				element, oid, array = "TEXT", pgtype.TextOID, append(be.AppendUint32(array, uint32(len(value))), value...)
			case []byte:
				if element, oid, array = "BYTEA", pgtype.ByteaOID, append(be.AppendUint32(array, uint32(len(value))), value...); value == nil {
					be.PutUint32(array[len(array)-4:], null)
				}
			case bool:
				if element, oid, array = "BOOLEAN", pgtype.BoolOID, append(be.AppendUint32(array, 1), 0); value {
					array[len(array)-1] = 1
				}
			default:
				array = be.AppendUint32(array, null)
			}
		}
	}
	if element == "" {
		return "", nil
	}
	const dimensions, mayHaveNulls, firstIndex = 1, 1, 1
	for i, field := range [...]uint32{dimensions, mayHaveNulls, oid, count, firstIndex} {
		be.PutUint32(array[4*i:], field)
	}
	return element, array
}
