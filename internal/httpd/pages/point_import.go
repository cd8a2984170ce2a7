package pages

import (
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/keyfile"
	"amrftp/internal/pointlist"
)

const pointImportAddress = "/points/import"

func (s *server) showPointImport(w http.ResponseWriter, r *http.Request) error {
	return s.render(w, r, "point_import", &formPage{})
}

func (s *server) holdPointList(w http.ResponseWriter, r *http.Request) error {
	var page formPage
	token, err := s.holdList(r, &page.Form)
	if err != nil {
		return err
	}
	if page.Form.Refused() {
		return s.renderRefused(w, r, "point_import", &page)
	}
	return s.done(w, r, pointImportAddress+"/file/"+token, "")
}

// pointListPage has no Result if the columns are in doubt.
type pointListPage struct {
	heldList
	Result *pointlist.Result
}

func (s *server) readPointList(r *http.Request) (page pointListPage, err error) {
	if page.heldList, err = s.readHeldList(r, keyfile.Options{Points: true}); page.Locked {
		page.Form.Refuse("", "this is a file of keys: import it on the page Keys")
	}
	return page, err
}

func (s *server) previewPointList(w http.ResponseWriter, r *http.Request) error {
	page, err := s.readPointList(r)
	if err != nil {
		return err
	}
	if page.importable() {
		result, err := app.ImportPoints(r.Context(), s.store, page.List, true)
		if err != nil {
			return err
		}
		page.Result = &result
	}
	return s.render(w, r, "point_list", &page)
}

func (s *server) importPointList(w http.ResponseWriter, r *http.Request) error {
	page, err := s.readPointList(r)
	if err != nil {
		return err
	}
	if again := page.nextPreview(r); again != "" {
		return s.done(w, r, again, "")
	}
	result, err := app.ImportPoints(r.Context(), s.store, page.List, false)
	if err != nil {
		return err
	}
	if err := app.DropHeldFile(r.Context(), s.store, page.Token); err != nil {
		return err
	}
	page.Result = &result
	return s.render(w, r, "point_list", &page)
}

// rowList is one part of a result, as far as it is listed. It has either problems or changes.
type rowList struct {
	Title, Advice string
	Urgent, Open  bool
	Total         int
	Problems      []keyfile.Problem
	Changes       []pointlist.Change
}

// Shown counts the rows that are listed.
func (l rowList) Shown() int { return len(l.Problems) + len(l.Changes) }

// Lists returns the parts of the result, those that need attention first.
func (p *pointListPage) Lists() []rowList {
	r, updates, additions := p.Result, p.Result.Updates(), p.Result.Additions()
	return []rowList{
		{Title: "Rows with a problem", Advice: "Nothing is taken from them, and the other rows are not affected. Correct the file, and import it again.",
			Urgent: true, Open: true, Total: len(r.Problems), Problems: firstListed(r.Problems)},
		{Title: "Changes", Open: true, Total: len(updates), Changes: firstListed(updates)},
		{Title: "Rows that are out of date", Advice: "They tell of a former meter or customer.", Total: len(r.Outdated), Problems: firstListed(r.Outdated)},
		{Title: "New points", Open: len(updates)+len(r.Problems) == 0, Total: len(additions), Changes: firstListed(additions)},
	}
}

func firstListed[T any](rows []T) []T { return rows[:min(len(rows), mostListedRows)] }
