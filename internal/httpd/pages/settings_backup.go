package pages

import (
	"errors"
	"io"
	"net/http"
	"strconv"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
)

func (s *server) showBackup(w http.ResponseWriter, r *http.Request) error {
	return s.render(w, r, "settings_backup", &formPage{})
}

// downloadBackup serves one request at a time, since each needs room for a whole copy.
func (s *server) downloadBackup() guard.Handler {
	turn := make(chan struct{}, 1)
	return func(w http.ResponseWriter, r *http.Request) error {
		select {
		case turn <- struct{}{}:
			defer func() { <-turn }()
		case <-r.Context().Done():
			return r.Context().Err()
		}
		name := "amrftp-" + time.Now().In(guard.ZoneOf(r)).Format(time.DateOnly) + ".db"
		file, backup, err := app.OpenBackup(r.Context(), s.store, name)
		if err != nil {
			// The cause may name a host or a path, so it goes only to the log.
			return errors.Join(guard.FailWith(http.StatusInternalServerError,
				"no backup was made. The server's temporary folder may lack room for it: its log has the cause"), err)
		}
		defer file.Close()
		if backup.NotAudited != nil {
			s.log.Warn("a backup is not noted in the audit trail", "user", guard.UserOf(r).Name, "error", backup.NotAudited)
		}
		download.Offer(w, name, "application/vnd.sqlite3")
		w.Header().Set("Content-Length", strconv.FormatInt(backup.Bytes, 10))
		_, err = io.Copy(w, file)
		return err
	}
}
