package data

import "context"

type counter string

const (
	gatewayCounter   counter = "gateways"
	meterCounter     counter = "meters"
	uploadCounter    counter = "uploads"
	knowledgeCounter counter = "knowledge"
	sequenceCounter  counter = "sequence"
)

func (c counter) read(ctx context.Context, d db) (int64, error) {
	return scanValue[int64](d.row(ctx, "SELECT value FROM counters WHERE name = ?", string(c)))
}

func (c counter) add(tx db, n int64) {
	if n != 0 {
		tx.post("UPDATE counters SET value = value + ? WHERE name = ?", n, string(c))
	}
}

// Counts are the store's totals.
type Counts struct {
	Gateways int64 `json:"gateways"`
	Meters   int64 `json:"meters"`
	Uploads  int64 `json:"uploads"`
	Frames   int64 `json:"frames"`
	Readings int64 `json:"readings"`
	// Pending is the work that can be done now, not what waits for a key or an IV.
	Pending int64 `json:"pending"`
}

const pendingWork = "(SELECT COUNT(*) FROM queue) + (SELECT COUNT(*) FROM waits WHERE due)"

// Counts returns the totals of one moment, without scanning a big table.
func (s *Store) Counts(ctx context.Context) (Counts, error) {
	var c Counts
	err := s.reader.row(ctx, `SELECT
		(SELECT value FROM counters WHERE name = ?),
		(SELECT value FROM counters WHERE name = ?),
		(SELECT value FROM counters WHERE name = ?),
		COALESCE(SUM(frames), 0), COALESCE(SUM(readings), 0), `+pendingWork+` FROM days`,
		string(gatewayCounter), string(meterCounter), string(uploadCounter),
	).Scan(&c.Gateways, &c.Meters, &c.Uploads, &c.Frames, &c.Readings, &c.Pending)
	return c, err
}
