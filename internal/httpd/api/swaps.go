package api

import (
	"fmt"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
)

// answerSwap saves a swap, or with the zero point a new point, unless this is a dry run. The reply has the doubts.
// Save returns the point's id.
func (s *server) answerSwap(w http.ResponseWriter, r *http.Request, point pointdb.Point, swap points.Swap, save func() (int64, error)) error {
	f := parametersOf(r)
	dryRun := f.isTrue("dry_run")
	if err := f.Fault(); err != nil {
		return err
	}
	var reply struct {
		*points.Document
		Doubts []billing.Doubt `json:"doubts"`
	}
	doubts, err := app.SwapDoubts(r.Context(), s.store, point, swap)
	if reply.Doubts = orEmpty(doubts); err != nil {
		return err
	}
	if dryRun {
		return guard.WriteJSON(w, http.StatusOK, reply)
	}
	id, err := save()
	if err != nil {
		return err
	}
	saved, err := pointdb.ByID(r.Context(), s.store, id)
	if err != nil {
		return err
	}
	if reply.Document = new(points.DocumentOf(saved)); point.ID != 0 {
		return guard.WriteJSON(w, http.StatusOK, reply)
	}
	w.Header().Set("Location", fmt.Sprintf("%s/points/%d", apiRoot, id))
	return guard.WriteJSON(w, http.StatusCreated, reply)
}
