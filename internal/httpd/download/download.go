// Package download sends files and exports, so that one that failed is never taken for whole.
package download

import (
	"context"
	"io"
	"mime"
	"net/http"

	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
	"amrftp/internal/store/uploaddb"
)

// Offer makes the reply a file to save. The name may come from anywhere.
func Offer(w http.ResponseWriter, name, contentType string) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

// brokenOff ends a table that failed midway. It opens a quote that nothing closes, so a strict CSV reader refuses the file.
const brokenOff = "\n\"INCOMPLETE: the export failed here, and the server's log has the cause\n"

// Table sends an export. After a failure guard breaks the connection, but a proxy may hide that,
// and a client may keep what it got, so the file says so too.
func Table(w http.ResponseWriter, name string, preset report.Preset, write func(io.Writer) error) error {
	Offer(w, name+preset.Extension(), preset.ContentType())
	err := write(w)
	if err != nil {
		guard.BreakOff(w, brokenOff)
	}
	return guard.AsBadRequest(err)
}

// Upload sends an upload as it arrived. The caller has decided that the client may have it.
func Upload(ctx context.Context, w http.ResponseWriter, d db.Reader, upload uploaddb.Upload) error {
	content, err := uploaddb.Content(ctx, d, upload.ID)
	if err != nil {
		return err
	}
	Offer(w, upload.Name, "application/octet-stream")
	_, err = w.Write(content)
	return err
}
