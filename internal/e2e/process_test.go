package e2e

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"amrftp/internal/simulate"
)

// process is a command that runs until it is stopped, at the latest when the test ends.
type process struct {
	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr sharedText
	ended          chan struct{}
}

type sharedText struct {
	mu   sync.Mutex
	text strings.Builder
}

func (s *sharedText) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *sharedText) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

func start(t testing.TB, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{t: t, cmd: cmd, ended: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.stdout, &p.stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = cmd.Wait() // its status is read from ProcessState
		close(p.ended)
	}()
	t.Cleanup(func() {
		p.kill()
		if t.Failed() {
			log := p.stderr.String()
			t.Logf("the end of the log of %v:\n%s", cmd.Args[1:], log[max(len(log)-4000, 0):])
		}
	})
	return p
}

// await waits until standard output matches pattern, and returns what its last group matched.
func (p *process) await(pattern string) string {
	p.t.Helper()
	var match []string
	wanted := regexp.MustCompile(pattern)
	eventually(p.t, "the output matches "+pattern, func() bool {
		running := p.running()
		if match = wanted.FindStringSubmatch(p.stdout.String()); match == nil && !running {
			p.t.Fatalf("the program ended without printing %s:\n%s", pattern, &p.stdout)
		}
		return match != nil
	})
	return match[len(match)-1]
}

func (p *process) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

func (p *process) signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) }

func (p *process) kill() {
	p.signal(os.Kill)
	<-p.ended
}

// stop sends SIGTERM and expects a clean end.
func (p *process) stop() {
	p.t.Helper()
	p.signal(syscall.SIGTERM)
	p.awaitCleanEnd()
}

func (p *process) awaitCleanEnd() {
	p.t.Helper()
	eventually(p.t, "the program has ended", func() bool { return !p.running() })
	if status := p.cmd.ProcessState.ExitCode(); status != 0 {
		p.t.Fatalf("exit status %d", status)
	}
}

// server is a running "amrftp serve".
type server struct {
	*process
	// ftp is its host:port.
	ftp string
}

func (s *site) serve(flags ...string) *server {
	s.t.Helper()
	return serverOf(start(s.t, s.command(append([]string{"serve"}, flags...)...)))
}

func serverOf(p *process) *server {
	p.t.Helper()
	return &server{p, p.await(`ftp://(127\.0\.0\.1:\d+)\s`)}
}

// url returns the address of the pages, without a slash at the end.
func (s *server) url() string {
	s.t.Helper()
	return s.await(`(https?://127\.0\.0\.1:\d+)\D`)
}

// addAccount adds an FTP account.
func (s *site) addAccount(login string) simulate.Account {
	s.t.Helper()
	return simulate.Account{Login: login, Password: strings.TrimSpace(s.run("account", "add", login))}
}
