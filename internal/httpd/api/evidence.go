package api

import (
	"net/http"

	"amrftp/internal/evidence"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
)

func (s *server) getEvidence(w http.ResponseWriter, r *http.Request) error {
	found, err := evidence.Find(r.Context(), s.store, input.EvidenceQuery(r))
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, found.Document())
}
