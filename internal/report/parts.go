package report

import (
	"context"
	"io"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/settingdb"
)

// Part is an export that can share a file with others of its type and preset, such as those of other buildings.
type Part interface {
	newTable(w io.Writer, zone *time.Location) table
	// fill adds the rows, and returns how many of them are open.
	fill(ctx context.Context, store *db.DB, t table, zone *time.Location) (open int64, err error)
}

// Tally counts a file's rows. An open one is not billable, or is an incomplete balance.
type Tally struct{ Rows, Open int64 }

// WriteParts streams one or more parts under one heading. If the first is at fault it writes nothing.
func WriteParts(ctx context.Context, w io.Writer, store *db.DB, parts ...Part) (tally Tally, err error) {
	zone, err := settingdb.TimeZone(ctx, store)
	if err != nil {
		return tally, err
	}
	t := countedTable{parts[0].newTable(w, zone), &tally.Rows}
	for i := 0; i < len(parts) && err == nil; i++ {
		var open int64
		open, err = parts[i].fill(ctx, store, t, zone)
		tally.Open += open
	}
	return tally, finish(t, err)
}

type countedTable struct {
	table
	rows *int64
}

func (t countedTable) endRow() error {
	*t.rows++
	return t.table.endRow()
}
