package counterdb

import (
	"context"

	"amrftp/internal/db"
)

const AlertChanges Counter = "alerts"

type Counter string

const (
	Gateways          Counter = "gateways"
	Meters            Counter = "meters"
	Uploads           Counter = "uploads"
	SecretsAndFormats Counter = "knowledge"
	Sequence          Counter = "sequence"
)

func (c Counter) Read(ctx context.Context, d db.Reader) (int64, error) {
	return db.ScanValue[int64](d.Row(ctx, "SELECT value FROM counters WHERE name = ?", string(c)))
}

func (c Counter) Add(tx db.Tx, n int64) {
	if n != 0 {
		tx.Exec("UPDATE counters SET value = value + ? WHERE name = ?", n, string(c))
	}
}

const LastPoint Counter = "last_point"
