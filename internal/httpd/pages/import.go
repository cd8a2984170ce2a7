package pages

import (
	"errors"
	"net/http"
	"strconv"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/httpd/input"
	"amrftp/internal/importer"
	"amrftp/internal/refusal"
	"amrftp/internal/store/uploaddb"
)

const mostShownUploads = 4 * input.MostImportedFiles

type importPage struct {
	view
	Form   form
	Result app.ImportResult
	// Remarks say how the times of logs were understood or corrected, and what else deserves a look.
	Remarks []importRemark
	// Uploads are the files that were stored. Source is where their state can be had again, and Queued says whether to ask.
	Uploads []shownUpload
	Source  string
	Queued  bool
}

type importRemark struct{ File, Words string }

// showImport shows the form, and what became of the uploads in a query such as ?uploads=7.8-9, where 8 and 9 are
// the parts of one file.
func (s *server) showImport(w http.ResponseWriter, r *http.Request) error {
	var files [][]int64
	room := mostShownUploads
	for file := range strings.SplitSeq(r.URL.Query().Get("uploads"), ".") {
		var parts []int64
		for text := range strings.SplitSeq(file, "-") {
			if id, err := strconv.ParseInt(text, 10, 64); err == nil && room > 0 {
				parts, room = append(parts, id), room-1
			}
		}
		if parts != nil {
			files = append(files, parts)
		}
	}
	return s.renderImport(w, r, importPage{}, files)
}

func (s *server) renderImport(w http.ResponseWriter, r *http.Request, page importPage, files [][]int64) error {
	var found []string
	for _, parts := range files {
		upload, err := importer.WholeFile(r.Context(), s.store, parts)
		if errors.Is(err, refusal.ErrNotFound) {
			continue
		}
		if err != nil {
			return err
		}
		ids := make([]string, len(parts))
		for i, id := range parts {
			ids[i] = strconv.FormatInt(id, 10)
		}
		page.Uploads, found = append(page.Uploads, shownUpload{Upload: upload}), append(found, strings.Join(ids, "-"))
		page.Queued = page.Queued || upload.State == uploaddb.Queued
	}
	page.Source = "/upload?uploads=" + strings.Join(found, ".")
	status := page.Form.status()
	if page.Result.Refused > 0 && len(page.Result.Files) == 0 {
		status = http.StatusUnprocessableEntity
	}
	return s.renderStatus(w, r, status, "import", &page)
}

func (s *server) importFiles(w http.ResponseWriter, r *http.Request) error {
	files, err := input.Files(r, "files")
	if err != nil {
		return err
	}
	page := importPage{Form: postedForm(r)}
	request, err := input.Import(files, page.Form.Get("time"))
	if err == nil {
		page.Result, err = app.Import(r.Context(), s.store, request)
	}
	if err := blameField(&page.Form, err); err != nil {
		return err
	}
	for _, warning := range page.Result.Warnings {
		page.Remarks = append(page.Remarks, importRemark{"Warning", warning})
	}
	var stored [][]int64
	for _, file := range page.Result.Files {
		stored = append(stored, file.Uploads)
		for _, remark := range file.Remarks {
			page.Remarks = append(page.Remarks, importRemark{file.Name, remark})
		}
	}
	return s.renderImport(w, r, page, stored)
}
