package api

import (
	"encoding/json"
	"io"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/entries"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/report"
	"amrftp/internal/store/entrydb"
)

func readingOptionsOf(r *http.Request) (app.ReadingOptions, error) {
	f := parametersOf(r)
	options := app.ReadingOptions{DryRun: f.isTrue("dry_run"), Replace: f.isTrue("replace")}
	return options, f.Fault()
}

// writeOutcome answers with 201 if there is a new entry.
func writeOutcome(w http.ResponseWriter, outcome entries.Outcome, completed []billing.Row) error {
	status := http.StatusOK
	if e := outcome.Entry; e.ID != 0 && e.Undone.IsZero() && !outcome.Unchanged {
		status = http.StatusCreated
	}
	return guard.WriteJSON(w, status, outcome.Result(completed))
}

func (s *server) addReading(w http.ResponseWriter, r *http.Request) error {
	options, err := readingOptionsOf(r)
	if err != nil {
		return err
	}
	body, err := readJSON[struct {
		Meter string      `json:"meter"`
		Date  string      `json:"date"`
		Value json.Number `json:"value"`
		Unit  string      `json:"unit"`
		Note  string      `json:"note"`
	}](r)
	if err != nil {
		return err
	}
	reading, err := entries.TypedReading{Meter: body.Meter, Date: body.Date, Value: body.Value.String(), Unit: body.Unit, Note: body.Note}.Parse(guard.ZoneOf(r))
	if err != nil {
		return err
	}
	outcome, completed, err := app.AddReading(r.Context(), s.store, reading, options)
	if err != nil {
		return err
	}
	return writeOutcome(w, outcome, completed)
}

func (s *server) importReadings(w http.ResponseWriter, r *http.Request) error {
	options, err := readingOptionsOf(r)
	if err != nil {
		return err
	}
	content, err := io.ReadAll(r.Body)
	if err != nil {
		return guard.BadBody(err)
	}
	list, err := app.ImportReadings(r.Context(), s.store, content, parametersOf(r).Get("date"), options)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, list.Result(options.DryRun))
}

func (s *server) rejectValue(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Meter  string         `json:"meter"`
		Time   string         `json:"time"`
		Value  json.Number    `json:"value"`
		Origin billing.Origin `json:"origin"`
		Note   string         `json:"note"`
	}](r)
	if err != nil {
		return err
	}
	rejection := entries.Rejection{Meter: body.Meter, Time: body.Time, Value: body.Value.String(), Origin: body.Origin, Note: body.Note}
	outcome, completed, err := app.RejectValue(r.Context(), s.store, rejection)
	if err != nil {
		return err
	}
	return writeOutcome(w, outcome, completed)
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
	return writeOutcome(w, outcome, completed)
}

func (s *server) listEntries(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	part := f.paging()
	if err := f.Fault(); err != nil {
		return err
	}
	query := report.EntryQuery{Meter: f.Get("meter"), Building: f.Get("building"), From: f.Get("from"), To: f.Get("to")}
	filter, err := query.Filter(r.Context(), s.store, guard.ZoneOf(r))
	if err != nil {
		return guard.AsBadRequest(err)
	}
	filter.After = part.after
	found, err := entrydb.List(r.Context(), s.store, filter, part.limit+1)
	if err != nil {
		return err
	}
	return writePage(w, part, found, func(e entrydb.Entry) (int64, entries.Document) { return e.ID, entries.DocumentOf(e) })
}
