package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// Outside returns a file of other people's that may not be part of this project, if a folder shared/outside beside or above
// the repository holds it. Otherwise the test goes on without it.
func Outside(t testing.TB, name string) (content []byte, found bool) {
	t.Helper()
	for dir, _ := os.Getwd(); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if content, err := os.ReadFile(filepath.Join(dir, "shared", "outside", name)); err == nil {
			return content, true
		}
	}
	t.Logf("not checked against %s, which is not here", name)
	return nil, false
}
