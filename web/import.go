package web

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"amrftp/data"
	"amrftp/internal/ingest"
	"amrftp/internal/report"
	"amrftp/internal/telegramlog"
)

const (
	// mostImportedFiles keeps the address of an import's results within what proxies take.
	mostImportedFiles = 500
	mostBadLines      = 20
)

type importPage struct {
	view
	Form form
	// Problems are the files and lines that were not stored. BadLines counts all lines, of which it names a few.
	Problems []importProblem
	BadLines int
	Repeated int
	// Uploads are what was stored. Source is where their state can be had again, and Queued says whether to ask.
	Uploads []data.Upload
	Source  string
	Queued  bool
}

type importProblem struct{ File, Words string }

// showImport shows the form, and what became of the uploads in a query such as ?uploads=7.8.9.
func (s *server) showImport(w http.ResponseWriter, r *http.Request) error {
	var ids []int64
	for text := range strings.SplitSeq(r.URL.Query().Get("uploads"), ".") {
		if id, err := strconv.ParseInt(text, 10, 64); err == nil && len(ids) < 2*mostImportedFiles {
			ids = append(ids, id)
		}
	}
	return s.renderImport(w, r, importPage{}, ids)
}

func (s *server) renderImport(w http.ResponseWriter, r *http.Request, page importPage, ids []int64) error {
	var found []string
	for _, id := range ids {
		upload, err := s.store.Upload(r.Context(), id)
		if errors.Is(err, data.ErrNotFound) {
			continue
		}
		if err != nil {
			return err
		}
		page.Uploads, found = append(page.Uploads, upload), append(found, strconv.FormatInt(id, 10))
		page.Queued = page.Queued || upload.State == data.UploadQueued
	}
	page.Source = "/upload?uploads=" + strings.Join(found, ".")
	return s.renderStatus(w, r, page.Form.status(), "import", &page)
}

func (s *server) importFiles(w http.ResponseWriter, r *http.Request) error {
	files, err := postedFiles(r, "files")
	if err != nil {
		return err
	}
	page := importPage{Form: postedForm(r)}
	if len(files) == 0 || len(files) > mostImportedFiles {
		page.Form.refuse("files", fmt.Sprintf("choose 1 to %d files", mostImportedFiles))
	}
	stated, err := report.ParseTime(page.Form.Get("time"), zoneOf(r))
	if err := page.Form.blame("time", err); err != nil {
		return err
	}
	if page.Form.Refused() {
		return s.renderImport(w, r, page, nil)
	}

	var ids []int64
	importer := ingest.Importer{
		Store: s.store, Stated: stated,
		BadLine: func(name string, err *telegramlog.LineError) {
			if page.BadLines++; page.BadLines <= mostBadLines {
				page.Problems = append(page.Problems, importProblem{name, err.Error()})
			}
		},
		Stored: func(receipt data.Receipt) {
			if ids = append(ids, receipt.UploadID); receipt.Repeated {
				page.Repeated++
			}
		},
	}
	for _, file := range files {
		err := importer.Add(r.Context(), file.name, bytes.NewReader(file.content))
		if errors.Is(err, ingest.ErrNotImported) {
			page.Problems = append(page.Problems, importProblem{file.name, err.Error()})
		} else if err != nil {
			return err
		}
	}
	if err := importer.Flush(r.Context()); err != nil {
		return err
	}
	if len(ids) > page.Repeated {
		if err := s.store.AuditImport(r.Context(), files[0].name, len(files)); err != nil {
			return err
		}
	}
	return s.renderImport(w, r, page, ids)
}

// UnnamedLines counts the bad lines beyond those in Problems.
func (p *importPage) UnnamedLines() int { return max(p.BadLines-mostBadLines, 0) }
