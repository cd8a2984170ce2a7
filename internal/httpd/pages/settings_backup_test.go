package pages_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/webtest"
)

// leavingClient takes the first part of a reply, and then goes away.
type leavingClient struct{ *httptest.ResponseRecorder }

func (leavingClient) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestBackupDownload(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site, path, temporary := webtest.NewOn(t, store), filepath.Join(t.TempDir(), "backup.db"), t.TempDir()
		t.Setenv("TMPDIR", temporary)
		admin := site.As(userdb.RoleAdmin)
		admin.Post("/settings/accounts", "login", "north", "password", "their-password").Expect(303)
		admin.Get("/settings/backup").Expect(200, "The secret key is not in the backup")
		site.As(userdb.RoleOperator).Post("/settings/backup").Expect(403)

		reply := admin.Post("/settings/backup").Expect(200).Lacks("their-password")
		site.Check(os.WriteFile(path, []byte(reply.Body), 0o600))
		_, err := accountdb.LogIn(t.Context(), storetest.OpenDatabase(t, path), "north", "their-password")
		site.Check(err)
		admin.Get("/settings/audit?q=backup").Expect(200, "Make backup")

		r := httptest.NewRequest(http.MethodPost, "/settings/backup", nil)
		r.AddCookie(&http.Cookie{Name: guard.SessionCookie.Name, Value: site.Session(userdb.RoleAdmin)})
		func() {
			defer func() {
				if cause := recover(); cause != any(http.ErrAbortHandler) {
					t.Errorf("a download that broke off ended with %v", cause)
				}
			}()
			site.Server.ServeHTTP(leavingClient{httptest.NewRecorder()}, r)
		}()
		gone, leave := context.WithCancel(t.Context())
		leave()
		if _, _, err := app.OpenBackup(gone, site.Store, "early.db"); !errors.Is(err, context.Canceled) {
			t.Errorf("a backup for a client that had left gave %v", err)
		}
		if left, err := os.ReadDir(temporary); len(left) > 0 || err != nil {
			t.Errorf("the backups left %v behind (%v)", left, err)
		}

		t.Setenv("TMPDIR", filepath.Join(temporary, "missing"))
		admin.Post("/settings/backup").Expect(500, "No backup was made").Lacks(temporary)
	})
}
