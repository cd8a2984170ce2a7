// Package surface holds today's program against the listings in api/, which say what a release has promised.
package surface

import (
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var release = flag.Bool("release", false, "add what is new to the listings in api/")

// pathOf finds a listing from the folder of any package, in which its tests run.
func pathOf(listing string) string {
	const deepest = 5
	root := "."
	for range deepest {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err != nil {
			root = filepath.Join(root, "..")
		}
	}
	return filepath.Join(root, "api", listing)
}

// Promised returns the lines of a listing.
func Promised(t testing.TB, listing string) map[string]bool {
	t.Helper()
	content, err := os.ReadFile(pathOf(listing))
	if err != nil {
		t.Fatal(err)
	}
	lines := make(map[string]bool)
	for line := range strings.Lines(string(content)) {
		lines[strings.TrimSpace(line)] = true
	}
	return lines
}

// Keep fails a test for each line of a listing that is not among today's features.
func Keep(t testing.TB, listing string, features []string) {
	t.Helper()
	lines := Promised(t, listing)
	if len(lines) == 0 && !*release {
		t.Errorf("api/%s is empty", listing)
	}
	slices.Sort(features)
	for _, line := range slices.Sorted(maps.Keys(lines)) {
		if _, kept := slices.BinarySearch(features, line); !kept {
			t.Errorf("a release has promised this in api/%s, and it is gone or has changed:\n\t%s", listing, line)
		}
	}
	if *release && !t.Failed() {
		if err := os.WriteFile(pathOf(listing), []byte(strings.Join(slices.Compact(features), "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}
