package e2e

import (
	"database/sql"
	"testing"

	"amrftp/internal/testkit/storetest"
)

// BenchmarkPostgresWave is BenchmarkWave on a PostgreSQL with its default settings, on the same machine.
func BenchmarkPostgresWave(b *testing.B) {
	const days = 11
	for b.Loop() {
		url := storetest.StartPostgres(b).NewDatabase(b)
		raw, err := sql.Open("pgx", url)
		check(b, err)
		b.Cleanup(func() { _ = raw.Close() })
		w := newWaves(b, newSite(b).onPostgres(url), 1000, 300, days)

		// Sizes are what the days after the third add, when the tables with a row for each meter have stopped growing.
		var rates []float64
		var before postgresSizes
		for day := range days {
			if day == 3 {
				before = measurePostgres(b, raw, w)
			}
			rates = append(rates, w.run(b, day))
		}
		after := measurePostgres(b, raw, w)
		b.ReportMetric(rates[0], "frames/s@day1")
		b.ReportMetric(rates[1], "frames/s@day2")
		b.ReportMetric(rates[days-1], "frames/s@day11")
		frames := after.frames - before.frames
		b.ReportMetric((after.raw-before.raw)/frames, "raw-B/frame")
		b.ReportMetric((after.lasting-before.lasting)/frames, "lasting-B/frame")
		b.ReportMetric((after.log-before.log)/frames, "wal-B/frame")
		b.ReportMetric((after.all-after.raw-after.lasting)/(after.frames/days), "B/meter")
		b.ReportMetric(after.all/after.frames, "disk-B/frame")
		w.server.stop()
	}
}

// postgresSizes are in bytes, indexes included. Retention drops raw, and keeps lasting.
type postgresSizes struct{ frames, raw, lasting, log, all float64 }

func measurePostgres(b *testing.B, raw *sql.DB, w *waves) postgresSizes {
	const tablesLike = "(SELECT SUM(pg_total_relation_size(oid)) FROM pg_class WHERE relkind = 'r' AND relname ~ "
	sizes := postgresSizes{frames: float64(w.frames)}
	check(b, raw.QueryRow("SELECT "+tablesLike+"'^(frames|upload)'), "+tablesLike+"'^(readings|due_values|sequence_runs)'), "+
		"pg_current_wal_lsn() - '0/0', pg_database_size(current_database())").Scan(&sizes.raw, &sizes.lasting, &sizes.log, &sizes.all))
	return sizes
}
