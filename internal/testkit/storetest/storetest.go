// Package storetest gives tests a real, empty store.
package storetest

import (
	"path/filepath"
	"testing"

	"amrftp/data"
	"amrftp/internal/db"
)

// Secret is the secret key of every test store.
var Secret = db.Secret{1, 2, 3}

// Open returns a store on a new SQLite file, closed when the test ends.
func Open(t testing.TB) *db.DB {
	t.Helper()
	return OpenDatabase(t, filepath.Join(t.TempDir(), "amrftp.db"))
}

// OpenDatabase opens a store on a path or URL, closed when the test ends.
func OpenDatabase(t testing.TB, database string) *db.DB {
	t.Helper()
	store, err := data.Open(t.Context(), db.Options{Database: database, Secret: Secret})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := store.Close(); err != nil {
			t.Error(err)
		}
	})
	return (*db.DB)(store)
}

// OnBoth runs a test on an SQLite store and on a PostgreSQL one. The package's TestMain must call Main.
func OnBoth(t *testing.T, test func(t *testing.T, store *db.DB)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, Open(t)) })
	t.Run("postgres", func(t *testing.T) { test(t, OpenDatabase(t, NewDatabase(t))) })
}
