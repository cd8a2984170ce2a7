package api

import (
	"net/http"
	"slices"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/leak"
	"amrftp/internal/report"
)

// listLeaks has the rank for its cursor.
func (s *server) listLeaks(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	part := f.paging()
	if err := f.Fault(); err != nil {
		return err
	}
	leaks, err := report.Leaks(r.Context(), s.store, f.Get("building"), time.Now())
	if err != nil {
		return guard.AsBadRequest(err)
	}
	rank := min(part.after, int64(len(leaks)))
	return writePage(w, part, leaks[rank:], func(l report.Leak) (int64, report.LeakDocument) {
		rank++
		return rank, l.Document()
	})
}

func (s *server) listMutes(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	part := f.paging()
	if err := f.Fault(); err != nil {
		return err
	}
	muted, err := report.MutedPoints(r.Context(), s.store, f.Get("building"), time.Now())
	if err != nil {
		return guard.AsBadRequest(err)
	}
	muted = slices.DeleteFunc(muted, func(m leak.MutedPoint) bool { return m.PointID <= part.after })
	return writePage(w, part, muted, func(m leak.MutedPoint) (int64, leak.MuteDocument) { return m.PointID, m.Document() })
}

func (s *server) mutePoint(w http.ResponseWriter, r *http.Request) error {
	id, err := input.PathID(r, "id")
	if err != nil {
		return err
	}
	typed, err := readJSON[leak.TypedMute](r)
	if err != nil {
		return err
	}
	muted, err := app.MutePoint(r.Context(), s.store, id, typed)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, muted.Document())
}

func (s *server) unmutePoint(w http.ResponseWriter, r *http.Request) error {
	id, err := input.PathID(r, "id")
	if err != nil {
		return err
	}
	if _, err := app.UnmutePoint(r.Context(), s.store, id); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}
