package data_test

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"amrftp/data"
	"amrftp/internal/testkit/storetest"
)

func openRaw(t *testing.T, driver, database string) *sql.DB {
	t.Helper()
	raw, err := sql.Open(driver, database)
	noError(t, err)
	t.Cleanup(func() { _ = raw.Close() })
	return raw
}

// rowsOf prints each row of a query with the types of its values, in sorted order.
func rowsOf(t *testing.T, raw *sql.DB, query string) (lines []string) {
	t.Helper()
	rows, err := raw.Query(query)
	noError(t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	noError(t, err)
	values, cells := make([]any, len(columns)), make([]any, len(columns))
	for i := range values {
		cells[i] = &values[i]
	}
	for rows.Next() {
		noError(t, rows.Scan(cells...))
		lines = append(lines, fmt.Sprintf("%#v", values))
	}
	noError(t, rows.Err())
	slices.Sort(lines)
	return lines
}

// contentsOf returns every row of every table, by table.
func contentsOf(t *testing.T, database string) map[string][]string {
	t.Helper()
	driver, catalogue := "sqlite3", "SELECT name FROM sqlite_schema WHERE type = 'table'"
	if data.IsPostgres(database) {
		driver, catalogue = "pgx", "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
	}
	raw := openRaw(t, driver, database)
	defer raw.Close()
	contents := make(map[string][]string)
	for _, line := range rowsOf(t, raw, catalogue) {
		table := strings.Split(line, `"`)[1]
		query := "SELECT * FROM " + table
		switch table {
		case "migrations":
			query = "SELECT version_id FROM migrations"
		case "sqlite_sequence":
			query += " WHERE seq > 0 AND name <> 'migrations'"
		}
		contents[table] = rowsOf(t, raw, query)
	}
	return contents
}

// filledFile returns a closed SQLite database with a fleet's history, an empty upload, and a deleted last row.
func filledFile(t *testing.T) data.Options {
	t.Helper()
	options := data.Options{Database: filepath.Join(t.TempDir(), "odd name?#%.db"), Secret: storetest.Secret}
	store, err := data.Open(t.Context(), options)
	noError(t, err)
	importFleet(t, store, 20, 3)
	account, err := store.AddAccount(t.Context(), "fleet", "secret")
	noError(t, err)
	_, err = store.Receive(t.Context(), data.Arrival{Label: data.Label{Name: "empty", Kind: data.KindUnknown}, AccountID: account.ID})
	noError(t, errors.Join(err, store.SetTimeZone(t.Context(), "Europe/Paris")))

	plain := filepath.Join(t.TempDir(), "plain.db")
	noError(t, errors.Join(data.Copy(t.Context(), options, plain), store.Close()))
	options.Database = plain
	changeFile(t, plain, "DELETE FROM audit WHERE id = 2")
	return options
}

func changeFile(t *testing.T, path, statements string) {
	t.Helper()
	raw := openRaw(t, "sqlite3", path)
	_, err := raw.Exec(statements)
	noError(t, errors.Join(err, raw.Close()))
}

func TestDatabaseGoesToPostgresAndBackWhole(t *testing.T) {
	t.Parallel()
	file, url, back := filledFile(t), storetest.NewDatabase(t), filepath.Join(t.TempDir(), "back.db")
	noError(t, data.Move(t.Context(), file, url))
	noError(t, data.Copy(t.Context(), data.Options{Database: url, Secret: storetest.Secret}, back))
	want := contentsOf(t, file.Database)
	if diff := cmp.Diff(want, contentsOf(t, back)); diff != "" || len(want["bundles"]) == 0 {
		t.Errorf("of %d bundles (-before +after):\n%s", len(want["bundles"]), diff)
	}

	const foreignKeys = "SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE contype = 'f' AND conparentid = 0"
	fresh := storetest.NewDatabase(t)
	openDatabase(t, fresh)
	if diff := cmp.Diff(rowsOf(t, openRaw(t, "pgx", fresh), foreignKeys), rowsOf(t, openRaw(t, "pgx", url), foreignKeys)); diff != "" {
		t.Errorf("foreign keys (-migrated +moved):\n%s", diff)
	}
	for _, database := range []string{url, back} {
		store := openDatabase(t, database)
		importFleet(t, store, 20, 4)
		noError(t, store.SetTimeZone(t.Context(), "UTC"))
		counts, countsErr := store.Counts(t.Context())
		trail, err := store.AuditTrail(t.Context(), "", 0, 1)
		noError(t, errors.Join(countsErr, err))
		if counts.Frames != 2*20*4 || trail[0].ID != 3 {
			t.Errorf("the copy goes on with %d frames and the id %d", counts.Frames, trail[0].ID)
		}
	}
}

func TestFailedMoveLeavesTheTargetAsItWas(t *testing.T) {
	t.Parallel()
	file, url := filledFile(t), storetest.NewDatabase(t)
	refused := func(from data.Options, cause string, tablesLeft int) {
		t.Helper()
		if err := data.Move(t.Context(), from, url); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
		if left := contentsOf(t, url); len(left) != tablesLeft {
			t.Errorf("after %q the target has %d tables", cause, len(left))
		}
	}
	refused(data.Options{Database: file.Database}, "secret key", 0)
	changeFile(t, file.Database, "INSERT INTO queue (upload_id, again) VALUES (999, FALSE)")
	refused(file, "foreign key", 0)
	changeFile(t, file.Database, "DELETE FROM queue; UPDATE hearings SET rssi = 100000")
	refused(file, "the table hearings", 0)

	_, err := openRaw(t, "pgx", url).Exec("CREATE TABLE invoices (id INTEGER)")
	noError(t, err)
	refused(file, "not empty (it has the table invoices)", 1)
}

func TestNewerDatabaseIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	const newer = "INSERT INTO migrations (version_id, is_applied) VALUES (999, TRUE)"
	refused := func(t *testing.T, database string) {
		t.Helper()
		if _, err := data.Open(t.Context(), data.Options{Database: database, Secret: storetest.Secret}); err == nil || !strings.Contains(err.Error(), "newer release") {
			t.Errorf("opening it gave %v", err)
		}
	}
	untouched := func(t *testing.T, path string) {
		t.Helper()
		files := func() (contents [2]string) {
			for i, name := range []string{path, path + "-wal"} {
				content, err := os.ReadFile(name)
				contents[i] = fmt.Sprint(err) + string(content)
			}
			return contents
		}
		before := files()
		if refused(t, path); files() != before {
			t.Error("the file or its log has changed")
		}
	}

	t.Run("a backup, a closed file, and one with the log of a crash", func(t *testing.T) {
		path := filledFile(t).Database
		changeFile(t, path, newer)
		untouched(t, path)
		changeFile(t, path, "PRAGMA journal_mode = WAL")
		untouched(t, path)

		changeFile(t, path, "DELETE FROM migrations WHERE version_id = 999")
		_, err := openRaw(t, "sqlite3", path).Exec(newer)
		crashed := t.TempDir()
		noError(t, errors.Join(err, os.CopyFS(crashed, os.DirFS(filepath.Dir(path)))))
		untouched(t, filepath.Join(crashed, filepath.Base(path)))
	})
	t.Run("postgres", func(t *testing.T) {
		url := storetest.NewDatabase(t)
		running := openDatabase(t, url)
		_, err := openRaw(t, "pgx", url).Exec(newer)
		noError(t, err)
		before := contentsOf(t, url)
		refused(t, url)
		if err := running.Health(t.Context()); err == nil || !strings.Contains(err.Error(), "newer release") {
			t.Errorf("the health of a node that was running is %v", err)
		}
		if diff := cmp.Diff(before, contentsOf(t, url)); diff != "" {
			t.Errorf("the tables have changed:\n%s", diff)
		}
	})
}
