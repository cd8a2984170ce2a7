package e2e

import (
	"bytes"
	"database/sql"
	"flag"
	"fmt"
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
	raw     *sql.DB // to watch the queue without starting a process each time, in any release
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
	site.run("account", "set", "fleet", "--max-meters", fmt.Sprint(2*gateways*metersEach), "--max-gateways", fmt.Sprint(2*gateways))
	site.run("key", "import", site.file("keys.csv", fleet.KeysCSV()))
	site.run("settings", "--default-iv", fmt.Sprintf("%X", options.IV[:]))
	w.server = site.serve()
	driver, source := "sqlite3", "file:"+filepath.Join(site.dir, datadir.DatabaseFile)+"?mode=ro&_busy_timeout=8000"
	if url := site.variable("AMRFTP_DATABASE"); url != "" {
		driver, source = "pgx", url
	}
	w.raw, err = sql.Open(driver, source)
	check(b, err)
	b.Cleanup(func() { _ = w.raw.Close() })
	return w
}

func (s *site) variable(name string) (value string) {
	for _, pair := range s.env {
		if after, found := strings.CutPrefix(pair, name+"="); found {
			value = after
		}
	}
	return value
}

// openStore opens the site's store in the test's own process.
func (s *site) openStore() *db.DB {
	s.t.Helper()
	store, err := datadir.Open(s.t.Context(), datadir.Options{
		Dir: s.dir, Database: s.variable("AMRFTP_DATABASE"), Secret: s.variable(datadir.SecretVariable),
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
	within(b, 10*patience, "the queue is empty", func() bool {
		if meanwhile != nil {
			meanwhile()
		}
		if !uploaded.Load() {
			return false
		}
		pending, err := db.ScanValue[int64](w.raw.QueryRow("SELECT " + uploaddb.PendingWork))
		return err == nil && pending == 0
	})
	took := time.Since(began)

	if counts := runJSON[statusdb.Counts](w.site, "status"); counts.Readings != int64(w.frames) {
		b.Fatalf("after day %d the counts are %+v, want %d readings", day, counts, w.frames)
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

var (
	firstRelease = flag.String("release", "", "the program of an earlier `release`, which the benchmarks then run too")
	waveGateways = flag.Int("gateways", 1000, "gateways in a wave")
	waveDays     = flag.Int("days", 11, "days in BenchmarkWave")
)

// programs are today's, and that of the earlier release if there is one.
func programs() map[string]string {
	if *firstRelease == "" {
		return map[string]string{"today": binary}
	}
	return map[string]string{"today": binary, "release": *firstRelease}
}
