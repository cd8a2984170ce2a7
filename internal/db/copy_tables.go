package db

import (
	"context"
	"database/sql"
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"math"
	"strings"

	"github.com/jackc/pgx/v5"
)

// copyStep is how many bytes of rows are sent at once.
const copyStep = 1 << 20

// copyTables copies every row from one engine to the other, and reads them back to compare.
// The tables are found in catalogue, which is whichever of the two is SQLite.
func copyTables(ctx context.Context, catalogue, source, target session) error {
	names, err := catalogue.engine.tables(ctx, catalogue)
	if err != nil {
		return err
	}
	for _, name := range names {
		if name == versionTable {
			continue
		}
		t, err := describeTable(ctx, catalogue, name)
		if err == nil {
			err = t.copy(ctx, source, target)
		}
		if err != nil {
			return fmt.Errorf("copy the table %s: %w", name, err)
		}
	}
	return nil
}

type table struct {
	name    string
	columns []column
	// countsUp is set if the database gives out its ids.
	countsUp bool
}

type column struct {
	name, declaredType string
	inKey              bool
}

func describeTable(ctx context.Context, catalogue session, name string) (t table, err error) {
	t.name = name
	t.columns, err = Collect(ctx, catalogue, func(r Row) (c column, err error) {
		err = r.Scan(&c.name, &c.declaredType, &c.inKey)
		return c, err
	}, "SELECT name, UPPER(type), pk > 0 FROM pragma_table_info(?) ORDER BY cid", name)
	if err != nil {
		return t, err
	}
	t.countsUp, err = ScanValue[bool](catalogue.Row(ctx, "SELECT INSTR(sql, ?) > 0 FROM sqlite_schema WHERE name = ?",
		catalogue.engine.schema().ID, name))
	return t, err
}

func quoted(name string) string { return pgx.Identifier{name}.Sanitize() }

func (t table) columnList() string {
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = c.name
	}
	return strings.Join(names, ", ")
}

func (t table) copy(ctx context.Context, source, target session) error {
	// A migration may have put in first rows.
	if err := target.exec(ctx, "DELETE FROM "+quoted(t.name)); err != nil {
		return err
	}
	rows := Bulk{Table: t.name, Columns: t.columnList()}
	gathered := 0
	sent, err := t.read(ctx, source, func(values []any, size int) error {
		rows.Add(values...)
		if gathered += size; gathered < copyStep {
			return nil
		}
		gathered = 0
		return rows.Insert(ctx, Tx{target})
	})
	if err != nil {
		return err
	}
	if err := rows.Insert(ctx, Tx{target}); err != nil {
		return err
	}
	arrived, err := t.read(ctx, target, func([]any, int) error { return nil })
	if err != nil {
		return err
	}
	if arrived != sent {
		return fmt.Errorf("the %d rows that arrived differ from the %d that were sent", arrived.rows, sent.rows)
	}
	return t.copyLastID(ctx, source, target)
}

// copyLastID keeps the ids of deleted rows from being given out again.
func (t table) copyLastID(ctx context.Context, source, target session) error {
	for _, c := range t.columns {
		if t.countsUp && c.inKey {
			last, err := source.engine.lastID(ctx, source, t.name, c.name)
			if err != nil || last == 0 {
				return err
			}
			return target.engine.setLastID(ctx, target, t.name, c.name, last)
		}
	}
	return nil
}

// checksum stands for a table's rows, whatever their order.
type checksum struct{ rows, sum uint64 }

var checksumSeed = maphash.MakeSeed()

// read calls fn with each row's values, which are the same from either engine, and about their size in bytes.
func (t table) read(ctx context.Context, d session, fn func(values []any, size int) error) (total checksum, err error) {
	cells, values := make([]any, len(t.columns)), make([]any, len(t.columns))
	for i, c := range t.columns {
		cells[i] = c.newCell()
	}
	var encoded []byte
	err = d.Each(ctx, func(r Row) error {
		if err := r.Scan(cells...); err != nil {
			return err
		}
		encoded = encoded[:0]
		for i := range cells {
			values[i] = valueOf(cells[i])
			encoded = appendValue(encoded, values[i])
		}
		total.rows, total.sum = total.rows+1, total.sum+maphash.Bytes(checksumSeed, encoded)
		return fn(values, len(encoded))
	}, "SELECT "+t.columnList()+" FROM "+quoted(t.name))
	return total, err
}

// newCell returns what to scan the column into. The declared type decides, since SQLite would store any.
func (c column) newCell() any {
	switch {
	case strings.Contains(c.declaredType, "INT"):
		return new(sql.NullInt64)
	case c.declaredType == "BOOLEAN":
		return new(sql.NullBool)
	case c.declaredType == "BLOB":
		return new(sql.Null[[]byte])
	case c.declaredType == "REAL", c.declaredType == "DOUBLE PRECISION":
		return new(sql.NullFloat64)
	}
	return new(sql.NullString)
}

func valueOf(cell any) any {
	switch c := cell.(type) {
	case *sql.NullInt64:
		return unlessNull(c.Int64, c.Valid)
	case *sql.NullBool:
		return unlessNull(c.Bool, c.Valid)
	case *sql.Null[[]byte]:
		return unlessNull(append([]byte{}, c.V...), c.Valid) // never nil, which would be NULL
	case *sql.NullFloat64:
		return unlessNull(c.Float64, c.Valid)
	case *sql.NullString:
		return unlessNull(Storable(c.String), c.Valid)
	}
	return nil
}

func unlessNull[T any](value T, valid bool) any {
	if !valid {
		return nil
	}
	return value
}

func appendValue(b []byte, value any) []byte {
	number := func(tag byte, n uint64) []byte { return binary.LittleEndian.AppendUint64(append(b, tag), n) }
	switch v := value.(type) {
	case int64:
		return number('i', uint64(v))
	case float64:
		return number('f', math.Float64bits(v))
	case string:
		return append(number('s', uint64(len(v))), v...)
	case []byte:
		return append(number('b', uint64(len(v))), v...)
	case bool:
		return fmt.Append(b, v)
	}
	return append(b, 0)
}
