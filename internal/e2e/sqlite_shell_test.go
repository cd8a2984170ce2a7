package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"amrftp/internal/testkit/testenv"
)

// askSQLiteShell asks the system's sqlite3, which is older than the SQLite inside the program.
func askSQLiteShell(t *testing.T, file, query string) string {
	t.Helper()
	answer, err := exec.CommandContext(t.Context(), testenv.Program(t, "sqlite3", "sqlite3"), "-init", os.DevNull, file, query).Output()
	check(t, err)
	return strings.TrimSpace(string(answer))
}

func TestTheSystemsSQLiteFindsABackupSound(t *testing.T) {
	const uses = "SELECT gateway_id, account_id, password_id FROM password_uses ORDER BY 1, 2, 3"
	onBothEngines(t, func(t *testing.T, site *site) {
		released := site.file("released.db", releasedDatabase(t, "testdata/released/schema-005"))
		site.env = append(site.env, releasedSecret)
		site.run("restore", released)
		site.run("status") // migrates
		backup := filepath.Join(t.TempDir(), "backup.db")
		site.run("backup", backup)

		if verdict := askSQLiteShell(t, backup, "PRAGMA integrity_check; PRAGMA foreign_key_check"); verdict != "ok" {
			t.Errorf("sqlite3 says: %s", verdict)
		}
		if before, after := askSQLiteShell(t, released, uses), askSQLiteShell(t, backup, uses); before == "" || after != before {
			t.Errorf("password_uses held %q, and now holds %q", before, after)
		}
		// The false report needs rows, which not every table has here. This finds its cause.
		if tables := askSQLiteShell(t, backup, `SELECT t.name FROM pragma_table_list t, pragma_table_info(t.name) c
			WHERE t.wr AND c.pk NOT IN (0, c.cid + 1) GROUP BY 1`); tables != "" {
			t.Errorf("the primary key's columns must come first, and in their order, in: %s", tables)
		}
	})
}
