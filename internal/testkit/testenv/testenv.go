// Package testenv finds the outside programs that some tests need, and keeps a run with -short quick.
package testenv

import (
	"os"
	"os/exec"
	"testing"
)

// Program returns the path of an installed program. If there is none it skips the test,
// naming the Debian package to install; under CI it fails instead.
func Program(t testing.TB, name, debianPackage string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err == nil {
		return path
	}
	stop := t.Skipf
	if os.Getenv("CI") != "" {
		stop = t.Fatalf
	}
	stop("this test needs %s: apt-get install %s", name, debianPackage)
	return ""
}

// Slow skips a test under -short. It is for one that starts PostgreSQL or a browser, makes load, or waits out a timeout.
func Slow(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("slow: run it without -short")
	}
}

// Rounds returns how many cases a property test tries: all of them, or a tenth under -short.
func Rounds(all int) int {
	if testing.Short() {
		return max(all/10, 1)
	}
	return all
}
