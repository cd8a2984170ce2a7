package pages

import (
	"encoding/base64"
	"net/http"
	"slices"

	"amrftp/internal/app"
	"amrftp/internal/entries"
	"amrftp/internal/httpd/input"
	"amrftp/internal/refusal"
)

// previewedRows bounds the rows without a remark that a preview shows.
const previewedRows = 200

type readingListPage struct {
	view
	Form form
	// Result counts the rows, once there is a list. Rows are those that need a look, and then some of the others.
	Result  *entries.ListResult
	Rows    []entries.ListRow
	Doubted int
	// OfferReplace is set if a row meets another reading for its time.
	OfferReplace bool
}

// Unlisted counts the rows that are not shown.
func (p *readingListPage) Unlisted() int { return len(p.Result.Rows) - len(p.Rows) }

func (s *server) showReadingList(w http.ResponseWriter, r *http.Request) error {
	return s.render(w, r, "reading_list", &readingListPage{Form: queryForm(r)})
}

// importReadingList previews a file. The preview holds it in the field "list", and saves with the field "save".
func (s *server) importReadingList(w http.ResponseWriter, r *http.Request) error {
	files, err := input.Files(r, "file")
	if err != nil {
		return err
	}
	page := readingListPage{Form: postedForm(r)}
	f := &page.Form
	if len(files) > 0 {
		f.Set("name", files[0].Name)
		f.Set("list", base64.RawURLEncoding.EncodeToString(files[0].Content))
	}
	// What is saved must have been previewed with the same choices.
	saving := f.checked("save") && !f.touched("date") && !f.touched("replace")
	f.show("date", f.Get("date"))
	f.show("replace", f.Get("replace"))

	var list entries.List
	content, err := base64.RawURLEncoding.DecodeString(f.Get("list"))
	if err != nil || len(content) == 0 {
		err = refusal.Field("file", "choose a file that holds a list")
	} else {
		list, err = app.ImportReadings(r.Context(), s.store, content, f.Get("date"), app.ReadingOptions{DryRun: !saving, Replace: f.checked("replace")})
	}
	if err != nil {
		if err := f.RefuseFields(err); err != nil {
			return err
		}
		return s.renderRefused(w, r, "reading_list", &page)
	}
	if page.Result = new(list.Result(!saving)); saving {
		return s.done(w, r, f.BackOr("/readings"), page.Result.Describe()+" "+entries.DescribeCompleted(list.Completed))
	}
	page.takeRows(list.Rows)
	return s.render(w, r, "reading_list", &page)
}

func (p *readingListPage) takeRows(rows []entries.ListRow) {
	var refused, doubted, plain []entries.ListRow
	for _, row := range rows {
		switch {
		case row.Refusal != nil:
			refused = append(refused, row)
		case len(row.Doubts) > 0:
			doubted = append(doubted, row)
		case len(plain) < previewedRows || row.Replaced.ID != 0:
			plain = append(plain, row)
		}
		p.OfferReplace = p.OfferReplace || row.Replaced.ID != 0
	}
	p.Rows, p.Doubted = slices.Concat(refused, doubted, plain), len(doubted)
}
