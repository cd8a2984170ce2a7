package e2e

import (
	"database/sql"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"amrftp/internal/datadir"
)

func TestKillsUnderLoadLoseNothing(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	load := startLoad(t, site.addAccount("fleet"))
	dice := rand.New(rand.NewPCG(7, 9))
	for round := range 12 {
		if round%3 == 0 { // the first time while it migrates, later while it recovers
			starting := start(t, site.command("serve"))
			time.Sleep(time.Duration(dice.IntN(60)) * time.Millisecond)
			starting.kill()
		}
		server := site.serve()
		load.aim(server)
		load.awaitMore(&load.stored, 1+dice.IntN(30))
		time.Sleep(time.Duration(dice.IntN(20_000)) * time.Microsecond)
		server.killUnder(load)
	}
	site.serve()
	load.verify(site)
	site.checkFileIntegrity()
}

func (s *site) checkFileIntegrity() {
	s.t.Helper()
	if verdict := s.queryFile("PRAGMA integrity_check"); verdict != "ok" {
		s.t.Errorf("the file is damaged: %s", verdict)
	}
}

// killUnder kills a server and turns the load to the others, before anything else can get its port.
func (s *server) killUnder(load *load, others ...*server) {
	load.aim(others...)
	s.kill()
}

func (s *site) databaseFile() string { return filepath.Join(s.dir, datadir.DatabaseFile) }

// openFile opens the site's SQLite file as another program would.
func (s *site) openFile() *sql.DB {
	raw, err := sql.Open("sqlite3", s.databaseFile()+"?_busy_timeout=60000&_txlock=immediate")
	check(s.t, err)
	s.t.Cleanup(func() { _ = raw.Close() })
	return raw
}

func (s *site) queryFile(query string) (answer string) {
	s.t.Helper()
	raw := s.openFile()
	defer raw.Close()
	check(s.t, raw.QueryRow(query).Scan(&answer))
	return answer
}

// limitFileSize makes the process's writes fail beyond a size in any file, as they would on a full disk.
func (p *process) limitFileSize(size uint64) {
	check(p.t, unix.Prlimit(p.cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: unix.RLIM_INFINITY}, nil))
}

func TestFullDiskGets4xxUntilThereIsRoom(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	account := site.addAccount("fleet")
	server := site.serve()
	server.awaitHealth(http.StatusOK)
	load := startLoad(t, account, server)

	for _, room := range []int64{300_001, 5000} { // it fills up in the middle of a page
		load.awaitMore(&load.stored, 10)
		log, err := os.Stat(site.databaseFile() + "-wal")
		check(t, err)
		server.limitFileSize(uint64(log.Size() + room))
		load.awaitMore(&load.refused, 20)
		server.awaitHealth(http.StatusServiceUnavailable)
		server.limitFileSize(unix.RLIM_INFINITY)
		server.awaitHealth(http.StatusOK)
	}
	load.awaitMore(&load.stored, 10)
	load.verify(site)
	if cut := load.cut.Load(); cut > 0 || !strings.Contains(server.stderr.String(), "the database is unavailable") {
		t.Errorf("%d calls got no reply, or the log does not give the cause", cut)
	}
}

// A 226 that rested on what the server held in memory would show here.
func TestCrashOnAFullDiskLosesNothing(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	account := site.addAccount("fleet")
	server := site.serve()
	load := startLoad(t, account, server)
	load.awaitMore(&load.stored, 20)
	server.limitFileSize(1)
	load.awaitMore(&load.refused, 20)
	server.killUnder(load)
	site.serve()
	load.verify(site)
}

func TestLockedDatabaseGets4xxUntilItIsFree(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	account := site.addAccount("fleet")
	server := site.serve()
	load := startLoad(t, account, server)
	load.awaitMore(&load.stored, 10)

	lock, err := site.openFile().Begin()
	check(t, err)
	defer func() { _ = lock.Rollback() }()
	server.awaitHealth(http.StatusServiceUnavailable)
	site.run("export", "readings")
	load.awaitMore(&load.refused, 1)
	check(t, lock.Rollback())

	load.awaitMore(&load.stored, 10)
	server.awaitHealth(http.StatusOK)
	load.verify(site)
	if cut := load.cut.Load(); cut > 0 {
		t.Errorf("%d calls got no reply", cut)
	}
}

func TestStalledExportHoldsUpNeitherUploadsNorTheLog(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	account := site.addAccount("fleet")
	load := startLoad(t, account, site.serve())
	eventually(t, "an export is more than a pipe holds", func() bool {
		return len(site.run("export", "readings", "--all-values")) > 200_000
	})

	export := site.command("export", "readings", "--all-values")
	output, err := export.StdoutPipe()
	check(t, err)
	check(t, export.Start())
	defer func() {
		_ = output.Close()
		_ = export.Wait()
	}()
	_, err = output.Read(make([]byte, 1))
	check(t, err)

	load.awaitMore(&load.stored, 30)
	load.verify(site)
	// A reader would keep the log from being emptied.
	var busy, pages, copied int
	check(t, site.openFile().QueryRow("PRAGMA wal_checkpoint(TRUNCATE)").Scan(&busy, &pages, &copied))
	if busy != 0 || pages != 0 {
		t.Errorf("the log keeps %d pages", pages)
	}
}
