package api

import (
	"net/http"

	"amrftp/internal/access"
	"amrftp/internal/store/auditdb"
)

func (s *server) listAudit(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	part := f.paging()
	if err := f.Fault(); err != nil {
		return err
	}
	entries, err := auditdb.Trail(r.Context(), s.store, f.Get("q"), part.after, part.limit+1)
	if err != nil {
		return err
	}
	return writePage(w, part, entries, func(e auditdb.Entry) (int64, access.AuditDocument) { return e.ID, access.AuditDocument(e) })
}
