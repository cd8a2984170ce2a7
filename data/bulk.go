package data

import (
	"context"
	"database/sql/driver"
	"fmt"
	"strings"
)

// rowsPerStatement is the first of the few sizes that SQLite's statements come in, so that they stay prepared.
const rowsPerStatement = 128

// bulk gathers rows for one INSERT. No two of them may share a key if conflict updates.
type bulk struct {
	table    string
	columns  string
	conflict string // an ON CONFLICT clause, or nothing
	// blocks hold the rows' values, up to rowsPerStatement rows each.
	blocks [][]any
}

func (b *bulk) add(values ...any) {
	last := len(b.blocks) - 1
	if last < 0 || len(b.blocks[last]) == cap(b.blocks[last]) {
		b.blocks, last = append(b.blocks, make([]any, 0, rowsPerStatement*len(values))), last+1
	}
	b.blocks[last] = append(b.blocks[last], values...)
}

func (b *bulk) width() int { return strings.Count(b.columns, ",") + 1 }

// simplify leaves only values of the few types that a driver takes.
func (b *bulk) simplify() (err error) {
	for _, block := range b.blocks {
		for i, value := range block {
			if !driver.IsValue(value) {
				if block[i], err = driver.DefaultParameterConverter.ConvertValue(value); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (b *bulk) insert(ctx context.Context, tx db) error {
	if len(b.blocks) == 0 {
		return nil
	}
	if err := tx.flush(ctx); err != nil {
		return err
	}
	err := b.simplify()
	if err == nil {
		err = tx.engine.insert(ctx, tx, b)
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", b.table, err)
	}
	b.blocks = nil
	return nil
}

// upsert is a bulk for rows of which it is known whether they are new. Those that are go without the conflict
// clause, which costs PostgreSQL a second descent of the index and a second record in its log.
type upsert struct{ added, changed bulk }

func newUpsert(table, columns, conflict string) *upsert {
	return &upsert{bulk{table: table, columns: columns}, bulk{table: table, columns: columns, conflict: conflict}}
}

func (u *upsert) add(isNew bool, values ...any) {
	if isNew {
		u.added.add(values...)
	} else {
		u.changed.add(values...)
	}
}

func (u *upsert) insert(ctx context.Context, tx db) error {
	if err := u.added.insert(ctx, tx); err != nil {
		return err
	}
	return u.changed.insert(ctx, tx)
}

// replacing returns an ON CONFLICT clause by which a new row's columns overwrite the old row's.
func replacing(key, columns string) string {
	var sets []string
	for column := range strings.SplitSeq(columns, ",") {
		column = strings.TrimSpace(column)
		sets = append(sets, column+" = excluded."+column)
	}
	return "ON CONFLICT (" + key + ") DO UPDATE SET " + strings.Join(sets, ", ")
}
