package e2e

import (
	"bytes"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jlaffaye/ftp"
	"golang.org/x/sync/errgroup"

	"amrftp/internal/datadir"
	"amrftp/internal/db"
	"amrftp/internal/simulate"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

const waveClients = 32

// waves is a simulated fleet whose gateways all call a site at once, day after day.
type waves struct {
	site    *site
	server  *server
	store   *db.DB // to watch the queue without starting a process each time
	fleet   *simulate.Fleet
	account simulate.Account
	start   time.Time
	// uploaded and frames are totals so far.
	uploaded, frames int
}

// newWaves starts a server that knows the fleet's keys and IV. The last of the given number of days is yesterday.
func newWaves(b *testing.B, site *site, gateways, metersEach, days int) *waves {
	start := time.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, -days).Add(10 * time.Hour)
	options := simulate.DefaultOptions(start)
	options.Gateways, options.MetersPerGateway, options.Shared = gateways, metersEach, 0
	fleet, err := simulate.New(options)
	if err != nil {
		b.Fatal(err)
	}
	w := &waves{site: site, fleet: fleet, account: site.addAccount("fleet"), start: start}
	site.run("key", "import", site.file("keys.csv", fleet.KeysCSV()))
	site.run("settings", "--default-iv", fmt.Sprintf("%X", options.IV[:]))
	w.server, w.store = site.serve(), site.openStore()
	return w
}

// openStore opens the site's store in the test's own process.
func (s *site) openStore() *db.DB {
	s.t.Helper()
	variable := func(name string) (value string) {
		for _, pair := range s.env {
			if after, found := strings.CutPrefix(pair, name+"="); found {
				value = after
			}
		}
		return value
	}
	store, err := datadir.Open(s.t.Context(), datadir.Options{
		Dir: s.dir, Database: variable("AMRFTP_DATABASE"), Secret: variable(datadir.SecretVariable),
	})
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = store.Close() })
	return store
}

// run sends one day's files and returns frames per second, from the first connection to the last reading.
func (w *waves) run(b *testing.B, day int) float64 { return w.runWhile(b, day, nil) }

// runWhile is run with something else to do, again and again, until the wave is through.
func (w *waves) runWhile(b *testing.B, day int, meanwhile func()) float64 {
	var calls [][]simulate.File
	before := w.frames
	for _, gateway := range w.fleet.Gateways {
		files, err := gateway.Files(w.start.AddDate(0, 0, day))
		if err != nil {
			b.Fatal(err)
		}
		for _, file := range files {
			w.uploaded, w.frames = w.uploaded+len(file.Content), w.frames+file.Frames
		}
		calls = append(calls, files)
	}

	began := time.Now()
	var uploaded atomic.Bool
	var clients errgroup.Group
	clients.SetLimit(waveClients)
	go func() {
		defer uploaded.Store(true)
		for _, files := range calls {
			clients.Go(func() error { return call(w.server.ftp, w.account, files...) })
		}
		if err := clients.Wait(); err != nil {
			b.Error(err)
		}
	}()
	eventually(b, "the queue is empty", func() bool {
		if meanwhile != nil {
			meanwhile()
		}
		if !uploaded.Load() {
			return false
		}
		pending, err := uploaddb.Pending(b.Context(), w.store)
		return err == nil && pending == 0
	})
	took := time.Since(began)

	if counts, err := statusdb.Totals(b.Context(), w.store); err != nil || counts.Readings != int64(w.frames) {
		b.Fatalf("after day %d the counts are %+v, want %d readings; %v", day, counts, w.frames, err)
	}
	return float64(w.frames-before) / took.Seconds()
}

// call connects, logs in, uploads and quits.
func call(address string, account simulate.Account, files ...simulate.File) error {
	conn, err := ftp.Dial(address, ftp.DialWithTimeout(patience))
	if err != nil {
		return err
	}
	err = conn.Login(account.Login, account.Password)
	for i := 0; err == nil && i < len(files); i++ {
		err = conn.Stor(files[i].Name, bytes.NewReader(files[i].Content))
	}
	if quit := conn.Quit(); err == nil {
		err = quit
	}
	return err
}

// BenchmarkWave has 1,000 gateways upload 300 meters each, on eleven days. The first day also registers them all.
func BenchmarkWave(b *testing.B) {
	const days = 11
	for b.Loop() {
		w := newWaves(b, newSite(b), 1000, 300, days)
		var rates []float64
		for day := range days {
			rates = append(rates, w.run(b, day))
		}
		b.ReportMetric(rates[0], "frames/s@day1")
		b.ReportMetric(rates[1], "frames/s@day2")
		b.ReportMetric(rates[days-1], "frames/s@day11")
		b.ReportMetric(bareInsert(b, w.frames/days), "bare-rows/s")

		w.server.stop()
		_ = w.store.Close()
		file, err := os.Stat(filepath.Join(w.site.dir, datadir.DatabaseFile))
		if err != nil {
			b.Fatal(err)
		}
		// Some gateways compress. Count each frame's own bytes as a plain record of a 70-byte frame.
		const record = 8 + 70
		b.ReportMetric(float64(file.Size()-int64(w.uploaded))/float64(w.frames)+record, "disk-B/frame")
	}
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
