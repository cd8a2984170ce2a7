package e2e

import (
	"testing"

	"amrftp/internal/testkit/storetest"
)

// BenchmarkPostgresSizes tells what the days of BenchmarkWave take on PostgreSQL, for sizing a larger one.
func BenchmarkPostgresSizes(b *testing.B) {
	const days = 11
	for b.Loop() {
		w := newWaves(b, newSite(b).onPostgres(storetest.StartPostgres(b).NewDatabase(b)), 1000, 300, days)

		// Sizes are what the days after the third add, when the tables with a row for each meter have stopped growing.
		var before postgresSizes
		for day := range days {
			if day == 3 {
				before = measurePostgres(b, w)
			}
			w.run(b, day)
		}
		after := measurePostgres(b, w)
		frames := after.frames - before.frames
		b.ReportMetric((after.raw-before.raw)/frames, "raw-B/frame")
		b.ReportMetric((after.lasting-before.lasting)/frames, "lasting-B/frame")
		b.ReportMetric((after.log-before.log)/frames, "wal-B/frame")
		b.ReportMetric((after.all-after.raw-after.lasting)/(after.frames/days), "B/meter")
		w.server.stop()
	}
}

// postgresSizes are in bytes, indexes included. Retention drops raw, and keeps lasting.
type postgresSizes struct{ frames, raw, lasting, log, all float64 }

func measurePostgres(b *testing.B, w *waves) postgresSizes {
	const tablesLike = "(SELECT SUM(pg_total_relation_size(oid)) FROM pg_class WHERE relkind = 'r' AND relname ~ "
	sizes := postgresSizes{frames: float64(w.frames)}
	check(b, w.raw.QueryRow("SELECT "+tablesLike+"'^upload'), "+tablesLike+"'^(bundles|due_values|sequence_runs)'), "+
		"pg_current_wal_lsn() - '0/0', pg_database_size(current_database())").Scan(&sizes.raw, &sizes.lasting, &sizes.log, &sizes.all))
	return sizes
}
