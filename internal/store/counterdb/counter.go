// Package counterdb stores numbers that would be slow to count, and those that tell a reader that something has changed.
package counterdb

import (
	"context"

	"amrftp/internal/db"
)

// Counter names a stored number.
type Counter string

// The counters. Their values are stored names.
const (
	Gateways          Counter = "gateways"
	Meters            Counter = "meters"
	Uploads           Counter = "uploads"
	SecretsAndFormats Counter = "knowledge"  // rises when something arrives that uploads may wait for
	Sequence          Counter = "sequence"   // the last number given to a reading, for the API's cursor
	AlertChanges      Counter = "alerts"     // rises when alerts open or close
	LastPoint         Counter = "last_point" // the last id given to a metering point
	Edits             Counter = "edits"      // rises with each edit that bears on billing
	Names             Counter = "names"      // rises when what meters or points are searched by changes without an edit; see Raise
	Unfolded          Counter = "unfolded"   // not 0 while names from an earlier release lack their folded forms
	LooseRows         Counter = "loose_rows" // not 0 while frames and readings from an earlier release are outside bundles
)

// Read returns the number.
func (c Counter) Read(ctx context.Context, d db.Reader) (int64, error) {
	return db.ScanValue[int64](d.Row(ctx, "SELECT value FROM counters WHERE name = ?", string(c)))
}

// Add changes the number by n.
func (c Counter) Add(tx db.Tx, n int64) {
	if n != 0 {
		tx.Exec("UPDATE counters SET value = value + ? WHERE name = ?", n, string(c))
	}
}

// Raise adds 1 if an SQL condition holds. The counter may have no row yet, so no migration need make one.
func (c Counter) Raise(tx db.Tx, condition string, args ...any) {
	tx.Exec("INSERT INTO counters (name, value) SELECT ?, 1 WHERE "+condition+" ON CONFLICT (name) DO UPDATE SET value = counters.value + 1",
		append([]any{string(c)}, args...)...)
}
