package pages

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/importer"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/telegramlog"
)

const (
	// mostImportedFiles keeps the address of an import's results within what proxies take.
	mostImportedFiles = 500
	mostShownUploads  = 4 * mostImportedFiles
	mostBadLines      = 20
)

type importPage struct {
	view
	Form form
	// Problems are the files and lines that were not stored. BadLines counts all lines, of which it names a few.
	Problems []importProblem
	BadLines int
	// Remarks say how the times of logs were understood or corrected, and what else deserves a look.
	Remarks  []importProblem
	Repeated int
	// Uploads are the files that were stored. Source is where their state can be had again, and Queued says whether to ask.
	Uploads []shownUpload
	Source  string
	Queued  bool
}

type importProblem struct{ File, Words string }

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
	return s.renderStatus(w, r, page.Form.status(), "import", &page)
}

func (s *server) importFiles(w http.ResponseWriter, r *http.Request) error {
	files, err := input.Files(r, "files")
	if err != nil {
		return err
	}
	page := importPage{Form: postedForm(r)}
	if len(files) == 0 || len(files) > mostImportedFiles {
		page.Form.Refuse("files", fmt.Sprintf("choose 1 to %d files", mostImportedFiles))
	}
	stated, err := period.ParseTime(page.Form.Get("time"), guard.ZoneOf(r))
	if err := page.Form.blame("time", err); err != nil {
		return err
	}
	if stated.After(time.Now().AddDate(0, 0, 1)) {
		page.Form.Refuse("time", "this lies in the future; give the time at which the telegrams were heard")
	}
	if page.Form.Refused() {
		return s.renderImport(w, r, page, nil)
	}

	began := time.Now()
	im := importer.Importer{
		Store: s.store, Stated: stated,
		BadLine: func(name string, err *telegramlog.LineError) {
			if page.BadLines++; page.BadLines <= mostBadLines {
				page.Problems = append(page.Problems, importProblem{name, err.Error()})
			}
		},
	}
	for _, file := range files {
		err := im.Add(r.Context(), file.Name, bytes.NewReader(file.Content))
		if errors.Is(err, importer.ErrNotImported) {
			page.Problems = append(page.Problems, importProblem{file.Name, err.Error()})
		} else if err != nil {
			return err
		}
	}
	if err := im.Flush(r.Context()); err != nil {
		return err
	}
	warnings, err := app.MistypedGateways(r.Context(), s.store, began)
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		page.Remarks = append(page.Remarks, importProblem{"Warning", warning})
	}
	var stored [][]int64
	for _, file := range im.Files {
		if stored = append(stored, file.Uploads); file.Repeated {
			page.Repeated++
		}
		for _, remark := range file.Remarks {
			page.Remarks = append(page.Remarks, importProblem{file.Name, remark})
		}
	}
	if len(stored) > page.Repeated {
		if err := auditdb.RecordImport(r.Context(), s.store, files[0].Name, len(files)); err != nil {
			return err
		}
	}
	return s.renderImport(w, r, page, stored)
}

// UnnamedLines counts the bad lines beyond those in Problems.
func (p *importPage) UnnamedLines() int { return max(p.BadLines-mostBadLines, 0) }
