package db

import (
	"context"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"
	"sync"
)

// rowsPerStatement is the first of the few sizes that SQLite's statements come in, so that they stay prepared.
const rowsPerStatement = 128

// Bulk gathers rows for one INSERT. No two of them may share a key if Conflict updates.
type Bulk struct {
	Table    string
	Columns  string
	Conflict string // an ON CONFLICT clause, or nothing
	// blocks hold the rows' values, up to rowsPerStatement rows each.
	blocks [][]any
}

// Add adds a row.
func (b *Bulk) Add(values ...any) {
	last := len(b.blocks) - 1
	if last < 0 || len(b.blocks[last]) == rowsPerStatement*len(values) {
		b.blocks, last = append(b.blocks, newBlock(rowsPerStatement*len(values))), last+1
	}
	b.blocks[last] = append(b.blocks[last], values...)
}

// spareBlocks are of all sizes. Blocks would otherwise be the largest part of a wave's garbage.
var spareBlocks sync.Pool

func newBlock(size int) []any {
	if spare, _ := spareBlocks.Get().(*[]any); spare != nil && cap(*spare) >= size {
		return (*spare)[:0]
	}
	return make([]any, 0, size)
}

func (b *Bulk) width() int { return strings.Count(b.Columns, ",") + 1 }

// simplify leaves only values of the few types that a driver takes.
func (b *Bulk) simplify() (err error) {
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

// Insert writes the rows that were added, and forgets them.
func (b *Bulk) Insert(ctx context.Context, tx Tx) error {
	if len(b.blocks) == 0 {
		return nil
	}
	if err := tx.flush(ctx); err != nil {
		return err
	}
	used := slices.Clone(b.blocks)
	err := b.simplify()
	if err == nil {
		err = tx.engine.insert(ctx, tx.session, b)
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", b.Table, err)
	}
	for i := range used {
		clear(used[i])
		spareBlocks.Put(&used[i])
	}
	b.blocks = nil
	return nil
}

// Upsert is a Bulk for rows of which it is known whether they are new. Those that are go without the conflict
// clause, which costs PostgreSQL a second descent of the index and a second record in its log.
type Upsert struct{ added, changed Bulk }

// NewUpsert takes the fields of a Bulk.
func NewUpsert(table, columns, conflict string) *Upsert {
	return &Upsert{Bulk{Table: table, Columns: columns}, Bulk{Table: table, Columns: columns, Conflict: conflict}}
}

// Add adds a row.
func (u *Upsert) Add(isNew bool, values ...any) {
	if isNew {
		u.added.Add(values...)
	} else {
		u.changed.Add(values...)
	}
}

// Insert writes the rows that were added.
func (u *Upsert) Insert(ctx context.Context, tx Tx) error {
	if err := u.added.Insert(ctx, tx); err != nil {
		return err
	}
	return u.changed.Insert(ctx, tx)
}

// Replacing returns an ON CONFLICT clause by which a new row's columns overwrite the old row's.
func Replacing(key, columns string) string {
	var sets []string
	for column := range strings.SplitSeq(columns, ",") {
		column = strings.TrimSpace(column)
		sets = append(sets, column+" = excluded."+column)
	}
	return "ON CONFLICT (" + key + ") DO UPDATE SET " + strings.Join(sets, ", ")
}
