package db

import (
	"context"
	"database/sql/driver"
	"strings"
)

// insert goes past database/sql, which would allocate each statement's arguments anew.
func (*sqlite) insert(ctx context.Context, tx session, b *Bulk) error {
	width := b.width()
	tuple := "(" + strings.Repeat("?,", width-1) + "?)"
	args := make([]driver.NamedValue, len(b.blocks[0]))
	return onDriver(tx, func(conn driver.ExecerContext) error {
		for _, rows := range []int{rowsPerStatement, 16, 1} {
			var query string
			for i := range b.blocks {
				for block := &b.blocks[i]; len(*block) >= rows*width; *block = (*block)[rows*width:] {
					if query == "" {
						query = "INSERT " + orFail + "INTO " + b.Table + " (" + b.Columns + ") VALUES " +
							strings.Repeat(tuple+",", rows-1) + tuple + " " + b.Conflict
					}
					for n, value := range (*block)[:rows*width] {
						args[n].Ordinal, args[n].Value = n+1, value
					}
					if _, err := conn.ExecContext(ctx, query, args[:rows*width]); err != nil {
						return err
					}
				}
			}
		}
		return nil
	})
}

func (*sqlite) runAll(ctx context.Context, tx session, statements []statement) error {
	for _, s := range statements {
		if _, err := tx.querier.ExecContext(ctx, s.query, s.args...); err != nil {
			return err
		}
	}
	return nil
}
