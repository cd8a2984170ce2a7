package rolloutdb

import (
	"context"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/db"
)

// LogLine is an entry of a gateway's log.
type LogLine struct {
	ID int64
	gatewaycfg.LogEntry
	Received time.Time
}

// Log returns up to limit of a gateway's log lines, latest arrival first, from before the given id
// (0: from the latest).
func Log(ctx context.Context, d db.Reader, gateway, before int64, limit int) ([]LogLine, error) {
	var c db.Conditions
	c.And("gateway_id = ?", gateway)
	if before != 0 {
		c.And("id < ?", before)
	}
	return db.Collect(ctx, d, scanLogLine, selectLog+c.Where()+" ORDER BY id DESC LIMIT ?", c.With(limit)...)
}

const selectLog = "SELECT id, at, status, firmware, config_version, received_at FROM gateway_log"

func scanLogLine(r db.Row) (l LogLine, err error) {
	var at int64
	err = r.Scan(&l.ID, &at, &l.Status, &l.Firmware, &l.ConfigVersion, db.Time(&l.Received))
	l.Time = time.Unix(at, 0).UTC()
	return l, err
}

// AddLogEntries stores entries of a gateway's log that arrived at a time.
func AddLogEntries(ctx context.Context, tx db.Tx, gateway int64, entries []gatewaycfg.LogEntry, received time.Time) error {
	rows := db.Bulk{Table: "gateway_log", Columns: "gateway_id, at, status, firmware, config_version, received_at", Conflict: "ON CONFLICT DO NOTHING"}
	for _, e := range entries {
		rows.Add(gateway, e.Time.Unix(), int64(e.Status), e.Firmware, e.ConfigVersion, received.Unix())
	}
	return rows.Insert(ctx, tx)
}
