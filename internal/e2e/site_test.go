package e2e

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/internal/store/statusdb"
	"amrftp/internal/testkit/storetest"
)

// patience bounds every wait. It is long because a test machine may be busy.
const patience = 90 * time.Second

// binary is the program under test, built once.
var binary string

func TestMain(m *testing.M) {
	if flag.Parse(); testing.Short() {
		return // building the program alone would take too long
	}
	dir, err := os.MkdirTemp("", "amrftp-e2e")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "amrftp")
	if output, err := exec.Command("go", "build", "-o", binary, "amrftp/cmd/amrftp").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("build the program: %v\n%s", err, output))
	}
	storetest.Main(m)
}

// site is one installation.
type site struct {
	t   testing.TB
	dir string
	env []string
	// program is binary, unless another release is under test.
	program string
	// launcher, if set, is a program and its arguments through which every command runs.
	launcher []string
}

func newSite(t testing.TB) *site {
	dir := filepath.Join(t.TempDir(), "site")
	return &site{t: t, dir: dir, program: binary, env: []string{
		"AMRFTP_DIR=" + dir, "AMRFTP_FTP=127.0.0.1:0", "AMRFTP_HTTP=127.0.0.1:0", "AMRFTP_PASSIVE_PORTS=any",
	}}
}

func (s *site) command(args ...string) *exec.Cmd {
	line := slices.Concat(s.launcher, []string{s.program}, args)
	cmd := exec.CommandContext(s.t.Context(), line[0], line[1:]...)
	cmd.Env = s.env
	return cmd
}

// outcome is how a command ended.
type outcome struct {
	stdout, stderr string
	status         int
}

// try runs a command that may fail.
func (s *site) try(stdin string, args ...string) outcome {
	s.t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := s.command(args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	err := cmd.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		s.t.Fatal(err)
	}
	return outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// pipe runs a command that must succeed, and returns its standard output.
func (s *site) pipe(stdin string, args ...string) string {
	s.t.Helper()
	o := s.try(stdin, args...)
	if o.status != 0 {
		s.t.Fatalf("amrftp %s: exit status %d\n%s%s", strings.Join(args, " "), o.status, o.stdout, o.stderr)
	}
	return o.stdout
}

// run is pipe without input.
func (s *site) run(args ...string) string {
	s.t.Helper()
	return s.pipe("", args...)
}

// refuses runs a command that must fail with a message that holds cause.
func (s *site) refuses(cause string, args ...string) {
	s.t.Helper()
	if o := s.try("", args...); o.status == 0 || !strings.Contains(o.stderr, cause) {
		s.t.Errorf("amrftp %s: exit status %d and %q, want a failure with %q", strings.Join(args, " "), o.status, o.stderr, cause)
	}
}

// runJSON runs a command with --format json.
func runJSON[T any](s *site, args ...string) T {
	s.t.Helper()
	var value T
	if err := json.Unmarshal([]byte(s.run(append(args, "--format", "json")...)), &value); err != nil {
		s.t.Fatal(err)
	}
	return value
}

// table runs a command that prints CSV, and returns the rows below the header.
func (s *site) table(args ...string) [][]string {
	s.t.Helper()
	rows, err := csv.NewReader(strings.NewReader(s.run(args...))).ReadAll()
	if err != nil || len(rows) == 0 {
		s.t.Fatalf("amrftp %s: %d rows, %v", strings.Join(args, " "), len(rows), err)
	}
	return rows[1:]
}

// settle waits until nothing is pending, and returns the counts.
func (s *site) settle() (counts statusdb.Counts) {
	s.t.Helper()
	eventually(s.t, "the queue is empty", func() bool {
		counts = runJSON[statusdb.Counts](s, "status")
		return counts.Pending == 0
	})
	return counts
}

// file writes a file outside the installation and returns its path.
func (s *site) file(name string, content []byte) string {
	s.t.Helper()
	path := filepath.Join(s.t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		s.t.Fatal(err)
	}
	return path
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	within(t, patience, what, holds)
}

func within(t testing.TB, limit time.Duration, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(limit); !holds(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
