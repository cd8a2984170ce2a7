package guard_test

import (
	"context"
	"database/sql"
	"net/http"
	"path/filepath"
	"testing"

	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/webtest"
)

func TestAnOutageIsNamed(t *testing.T) {
	t.Parallel()
	for words, c := range map[string]struct{ writer, otherProcess string }{
		"the database is locked":      {"PRAGMA busy_timeout = 20", "BEGIN IMMEDIATE"},
		"the database is read-only":   {"PRAGMA query_only = on", ""},
		"the database's disk is full": {"PRAGMA max_page_count = 1", ""},
	} {
		t.Run(words, func(t *testing.T) {
			// The site has a database of its own, since its logins must be written too.
			site, path := webtest.New(t), filepath.Join(t.TempDir(), "failing.db")
			failing := storetest.OpenDatabase(t, path)
			write := func(statement string) error {
				return failing.Write(t.Context(), func(_ context.Context, tx db.Tx) error {
					tx.Exec(statement)
					return nil
				})
			}
			site.Check(write(c.writer))
			other, err := sql.Open("sqlite3", path)
			site.Check(err)
			defer other.Close()
			_, err = other.Exec(c.otherProcess)
			site.Check(err)

			site.AddRoute("GET /api/failing", guard.ForReadTokens, func(http.ResponseWriter, *http.Request) error {
				return write("CREATE TABLE filler AS SELECT zeroblob(1000000)")
			})
			site.WithToken(userdb.ScopeRead).Get("/api/failing").Expect(503, words)
		})
	}
}
