package pages

import (
	"context"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/store/statusdb"
)

type replayPage struct {
	view
	Form   form
	Counts statusdb.Counts
}

func (s *server) showReplay(w http.ResponseWriter, r *http.Request) error {
	return s.renderReplay(w, r, form{})
}

func (s *server) renderReplay(w http.ResponseWriter, r *http.Request, f form) error {
	counts, err := statusdb.Totals(r.Context(), s.store)
	if err != nil {
		return err
	}
	return s.renderStatus(w, r, f.status(), "replay", &replayPage{Form: f, Counts: counts})
}

func (s *server) replay(w http.ResponseWriter, r *http.Request) error {
	if f := postedForm(r); !f.checked("confirmed") {
		f.Refuse("confirmed", "tick this to start the replay")
		return s.renderReplay(w, r, f)
	}
	// A browser that leaves must not leave half of the uploads out.
	if err := app.Replay(context.WithoutCancel(r.Context()), s.store); err != nil {
		return err
	}
	return s.done(w, r, "/uploads/replay", "The replay has started. It goes on if you leave this page.")
}
