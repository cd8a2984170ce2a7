package storetest

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib" // for creating databases

	"amrftp/internal/testkit/testenv"
)

// Postgres is a throwaway server that listens only on a socket in its own folder.
type Postgres struct {
	programs  string
	dir       string
	owner     *syscall.Credential // nil unless we are root, as whom the server refuses to run
	settings  []string
	server    *exec.Cmd
	databases atomic.Int64
}

// shared serves all tests of a package. It is started at first use.
var shared struct {
	sync.Mutex
	server *Postgres
}

// Main runs a package's tests and then stops their PostgreSQL server.
func Main(m *testing.M) {
	m.Run()
	if shared.server != nil {
		shared.server.remove()
	}
}

// NewDatabase returns the URL of an empty database on the package's server, which does not sync.
func NewDatabase(t testing.TB) string {
	t.Helper()
	shared.Lock()
	defer shared.Unlock()
	if shared.server == nil {
		shared.server = startPostgres(t, "-c", "fsync=off")
	}
	return shared.server.NewDatabase(t)
}

// StartPostgres starts a server with default durability for one test, which may stop and start it.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	p := startPostgres(t)
	t.Cleanup(p.remove)
	return p
}

func startPostgres(t testing.TB, settings ...string) *Postgres {
	t.Helper()
	return newPostgres(t, settings, "initdb", "--username=amrftp", "--auth=trust", "--no-sync", "--encoding=UTF8", "--locale=C")
}

// newPostgres starts a server on the cluster that a program of PostgreSQL's makes.
func newPostgres(t testing.TB, settings []string, program string, args ...string) *Postgres {
	t.Helper()
	testenv.Slow(t)
	initdb := "initdb"
	if debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(debian) > 0 {
		initdb = debian[len(debian)-1] // Debian keeps it off the PATH
	}
	p := &Postgres{programs: filepath.Dir(testenv.Program(t, initdb, "postgresql")), settings: settings}
	if err := p.create(program, args...); err != nil {
		p.remove()
		t.Fatalf("create a PostgreSQL cluster: %v", err)
	}
	p.Start(t)
	return p
}

func (p *Postgres) create(program string, args ...string) (err error) {
	// Not the test's own folder: a socket's path must be short, and another user may have to reach it.
	if p.dir, err = os.MkdirTemp("", "amrftp-pg"); err != nil {
		return err
	}
	if os.Geteuid() == 0 {
		nobody, err := user.Lookup("nobody")
		if err != nil {
			return err
		}
		uid, _ := strconv.Atoi(nobody.Uid)
		gid, _ := strconv.Atoi(nobody.Gid)
		p.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		if err := os.Chown(p.dir, uid, gid); err != nil {
			return err
		}
	}
	output, err := p.command(program, args...).CombinedOutput()
	if err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return nil
}

func (p *Postgres) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(p.programs, program), append([]string{"-D", filepath.Join(p.dir, "data")}, args...)...)
	cmd.Dir = p.dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: p.owner}
	return cmd
}

// Start starts the server and waits until it answers.
func (p *Postgres) Start(t testing.TB) {
	t.Helper()
	p.server = p.command("postgres", append([]string{"-k", p.dir, "-c", "listen_addresses="}, p.settings...)...)
	if err := p.server.Start(); err != nil {
		t.Fatal(err)
	}
	p.await(t, "TRUE")
}

// await waits until the server answers and an SQL condition holds.
func (p *Postgres) await(t testing.TB, condition string) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		err := p.exec(t.Context(), "DO $$ BEGIN ASSERT "+condition+"; END $$")
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for PostgreSQL and %s: %v", condition, err)
		}
	}
}

// Stop ends the server at once, as a crash would.
func (p *Postgres) Stop() { p.stopBy(syscall.SIGQUIT) }

func (p *Postgres) stopBy(signal os.Signal) {
	if p.server != nil {
		_ = p.server.Process.Signal(signal)
		_ = p.server.Wait()
		p.server = nil
	}
}

func (p *Postgres) remove() {
	p.Stop()
	_ = os.RemoveAll(p.dir)
}

// NewDatabase returns the URL of an empty database.
func (p *Postgres) NewDatabase(t testing.TB) string {
	t.Helper()
	name := fmt.Sprint("test", p.databases.Add(1))
	p.mustExec(t, "CREATE DATABASE "+name)
	return p.url(name)
}

func (p *Postgres) url(database string) string {
	return "postgres://amrftp@/" + database + "?host=" + url.QueryEscape(p.dir)
}

func (p *Postgres) mustExec(t testing.TB, statement string) {
	t.Helper()
	if err := p.exec(t.Context(), statement); err != nil {
		t.Fatal(err)
	}
}

func (p *Postgres) exec(ctx context.Context, statement string) error {
	pool, err := sql.Open("pgx", p.url("postgres"))
	if err != nil {
		return err
	}
	_, err = pool.ExecContext(ctx, statement)
	return errors.Join(err, pool.Close())
}
