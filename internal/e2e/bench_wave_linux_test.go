package e2e

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"amrftp/internal/datadir"
	"amrftp/internal/testkit/storetest"
)

// BenchmarkWave has gateways upload 300 meters each, day after day. The first day also registers them all.
// The programs take turns day by day, so that they meet the same machine.
func BenchmarkWave(b *testing.B) {
	for _, engine := range []string{"sqlite", "postgres"} {
		b.Run(engine, func(b *testing.B) {
			contenders, rates := make(map[string]*waves), make(map[string][]float64)
			for name, program := range programs() {
				site := newSite(b)
				if site.program = program; engine == "postgres" {
					site.onPostgres(storetest.StartPostgres(b).NewDatabase(b))
				}
				contenders[name] = newWaves(b, site, *waveGateways, 300, *waveDays)
			}
			for day := range *waveDays {
				for name, w := range contenders {
					w.server.signal(syscall.SIGCONT)
					rates[name] = append(rates[name], w.run(b, day))
					if len(contenders) > 1 { // its background work is for its own next wave to bear
						w.server.signal(syscall.SIGSTOP)
					}
				}
			}
			for name, w := range contenders {
				fmt.Printf("%s on %s, frames/s by day: %.0f\n", name, engine, rates[name])
				b.ReportMetric(rates[name][0], name+"-first-frames/s")
				b.ReportMetric(harmonicMean(rates[name][1:]), name+"-steady-frames/s")
				w.server.signal(syscall.SIGCONT)
				b.ReportMetric(float64(w.server.peakMemory())/1e6, name+"-peak-MB")
				w.server.stop()
				used := w.server.cmd.ProcessState.UserTime() + w.server.cmd.ProcessState.SystemTime()
				b.ReportMetric(float64(used.Microseconds())/float64(w.frames), name+"-processor-µs/frame")
				b.ReportMetric(float64(w.sizeOnDisk(b))/float64(w.frames), name+"-disk-B/frame")
			}
			if engine == "sqlite" {
				b.ReportMetric(bareInsert(b, 300_000), "bare-rows/s")
			}
		})
	}
}

// harmonicMean is the rate of some equal amounts of work, taken together.
func harmonicMean(rates []float64) float64 {
	var took float64
	for _, rate := range rates {
		took += 1 / rate
	}
	return float64(len(rates)) / took
}

// sizeOnDisk is that of all the database's files, without PostgreSQL's write-ahead log. The server must have stopped.
func (w *waves) sizeOnDisk(b *testing.B) (size int64) {
	if w.site.variable("AMRFTP_DATABASE") != "" {
		check(b, w.raw.QueryRow("SELECT pg_database_size(current_database())").Scan(&size))
		return size
	}
	check(b, w.raw.Close())
	w.site.run("status") // the last to close the file folds its log in
	files, _ := filepath.Glob(filepath.Join(w.site.dir, datadir.DatabaseFile+"*"))
	for _, name := range files {
		file, err := os.Stat(name)
		check(b, err)
		size += file.Size()
	}
	return size
}

// bareInsert returns the rows per second that SQLite takes into one table without an index,
// through the same driver, synced every 3,000 rows.
func bareInsert(b *testing.B, rows int) float64 {
	const perStatement, perCommit = 100, 3000
	check := func(_ sql.Result, err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	db, err := sql.Open("sqlite3", filepath.Join(b.TempDir(), "bare.db")+"?_journal_mode=WAL&_synchronous=FULL&_stmt_cache_size=4")
	check(nil, err)
	defer db.Close()
	db.SetMaxOpenConns(1)
	check(db.Exec("CREATE TABLE bare (meter INTEGER, at INTEGER, value INTEGER, frame BLOB)"))
	insert := "INSERT INTO bare VALUES (?,?,?,?)" + strings.Repeat(",(?,?,?,?)", perStatement-1)
	frame := make([]byte, 70)

	began := time.Now()
	for done := 0; done < rows; {
		check(db.Exec("BEGIN"))
		for range perCommit / perStatement {
			var args []any
			for range perStatement {
				args, done = append(args, done, began.Unix(), 7*done, frame), done+1
			}
			check(db.Exec(insert, args...))
		}
		check(db.Exec("COMMIT"))
	}
	return float64(rows) / time.Since(began).Seconds()
}
