package pages

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/entries"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/meters"
)

// BackOr returns the page of this site that the field "back" names, or else the given one.
func (f form) BackOr(usual string) string { return guard.LocalPath(cmp.Or(f.Get("back"), usual)) }

// entryTable is what the template "entries" shows.
type entryTable struct {
	Entries []entrydb.Entry
	// UndoBack is where Undo leads, and is empty for someone who may not undo.
	UndoBack string
	OfMeter  bool
}

// EntryTable describes a table of entries, of one meter or of any.
func (v *view) EntryTable(list []entrydb.Entry, ofMeter bool) entryTable {
	t := entryTable{Entries: list, OfMeter: ofMeter}
	if v.CanOperate() {
		t.UndoBack = strings.TrimSuffix(v.Here(), "/key") // a refused key shows its meter's page
	}
	return t
}

type entriesPage struct {
	view
	Form    form
	List    listing
	Entries []entrydb.Entry
}

func (s *server) listEntries(w http.ResponseWriter, r *http.Request) error {
	page := entriesPage{Form: queryForm(r), List: readListing(r)}
	query := report.EntryQuery{Meter: page.Form.Get("meter"), Building: page.Form.Get("building")}
	filter, err := query.Filter(r.Context(), s.store, guard.ZoneOf(r))
	if err == nil {
		page.Entries, page.List.Total, err = entrydb.Page(r.Context(), s.store, filter, page.List.offset(), rowsPerPage)
	}
	if err := page.Form.RefuseFields(err); err != nil {
		return err
	}
	return s.renderStatus(w, r, page.Form.status(), "readings", &page)
}

type readingFormPage struct {
	view
	unitChoices
	Form form
	// Latest is the last value of the radio, if the meter is known and has one.
	Latest         meterdb.Status
	LatestRejected bool
	// Second is set if the time has another reading, which this one may replace.
	Second bool
	// MayComplete is set if some closed row lacks its figure.
	MayComplete bool
}

// unitChoices is embedded in what has a form for a reading.
type unitChoices struct{}

// Units are the choices for the field "unit".
func (unitChoices) Units() (units []option) {
	for _, name := range entries.Units() {
		units = append(units, option{Value: name, Label: unitSign(meters.Unit(name))})
	}
	return units
}

func (s *server) showNewReading(w http.ResponseWriter, r *http.Request) error {
	page := readingFormPage{Form: queryForm(r)}
	if page.Form.Get("date") == "" {
		page.Form.Set("date", time.Now().In(guard.ZoneOf(r)).Format(time.DateOnly))
	}
	return s.renderReadingForm(w, r, &page)
}

func (s *server) renderReadingForm(w http.ResponseWriter, r *http.Request, page *readingFormPage) error {
	heard, err := meterdb.Matching(r.Context(), s.store, page.Form.Get("meter"))
	if err == nil && len(heard) == 1 {
		page.Latest, err = meterdb.StatusOf(r.Context(), s.store, heard[0].ID)
	}
	if err == nil && page.Latest.ID != 0 {
		_, page.LatestRejected, err = s.entriesOf(r.Context(), page.Latest)
	}
	if err != nil && !errors.Is(err, refusal.ErrNotFound) {
		return err
	}
	closed, err := perioddb.Touching(r.Context(), s.store, period.Period{})
	if err != nil {
		return err
	}
	page.MayComplete = slices.ContainsFunc(closed, func(p perioddb.Period) bool { return p.WithoutFigure > 0 })
	return s.renderStatus(w, r, page.Form.status(), "reading_form", page)
}

func (s *server) addReading(w http.ResponseWriter, r *http.Request) error {
	page, zone := readingFormPage{Form: postedForm(r)}, guard.ZoneOf(r)
	f := &page.Form
	typed := entries.TypedReading{Meter: f.Get("meter"), Date: f.Get("date") + " " + f.Get("time"), Value: f.Get("value"), Unit: f.Get("unit"), Note: f.Get("note")}
	var outcome entries.Outcome
	var completed []billing.Row
	reading, err := typed.Parse(zone)
	if err == nil {
		outcome, _, err = app.AddReading(r.Context(), s.store, reading, app.ReadingOptions{DryRun: true, Replace: f.checked("replace")})
	}
	if err = cmp.Or(err, f.question(outcome.Doubts)); err == nil {
		outcome, completed, err = app.AddReading(r.Context(), s.store, reading, app.ReadingOptions{Replace: f.checked("replace")})
	}
	if err == nil {
		return s.done(w, r, f.BackOr(entriesAddress(outcome.Entry)), outcome.Describe(completed, zone))
	}
	if err := f.RefuseFields(err); err != nil {
		return err
	}
	page.Second = errors.Is(err, entries.ErrSecondReading) || f.checked("replace")
	return s.renderReadingForm(w, r, &page)
}

// entriesAddress is that of a page which shows an entry, also for a meter that has none of its own.
func entriesAddress(e entrydb.Entry) string {
	return "/readings?meter=" + url.QueryEscape(string(e.Meter.Number))
}

type rejectionPage struct {
	view
	Form  form
	Meter meterdb.Meter
	Value billing.ListedValue
}

func rejectionOf(f form) entries.Rejection {
	return entries.Rejection{Meter: f.Get("meter"), Time: f.Get("time"), Value: f.Get("value"), Origin: billing.Origin(f.Get("origin")), Note: f.Get("note")}
}

func (s *server) showRejection(w http.ResponseWriter, r *http.Request) error {
	return s.renderRejection(w, r, queryForm(r))
}

func (s *server) renderRejection(w http.ResponseWriter, r *http.Request, f form) (err error) {
	page := rejectionPage{Form: f}
	if page.Meter, page.Value, err = app.ValueMeant(r.Context(), s.store, rejectionOf(f)); err != nil {
		return err
	}
	return s.renderStatus(w, r, f.status(), "reading_reject", &page)
}

func (s *server) rejectValue(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	outcome, completed, err := app.RejectValue(r.Context(), s.store, rejectionOf(f))
	if err == nil {
		return s.done(w, r, f.BackOr(entriesAddress(outcome.Entry)), outcome.Describe(completed, guard.ZoneOf(r)))
	}
	if err := blamePoint(&f, err); err != nil {
		return err
	}
	return s.renderRejection(w, r, f)
}

func (s *server) undoEntry(w http.ResponseWriter, r *http.Request) error {
	id, err := input.PathID(r, "id")
	if err != nil {
		return err
	}
	outcome, completed, err := app.UndoEntry(r.Context(), s.store, id)
	if err != nil {
		return err
	}
	return s.done(w, r, postedForm(r).BackOr(entriesAddress(outcome.Entry)), outcome.Describe(completed, guard.ZoneOf(r)))
}
