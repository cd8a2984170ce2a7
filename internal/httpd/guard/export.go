package guard

import (
	"io"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/report"
	"amrftp/internal/store/auditdb"
)

// Export returns what writes an export for a request. One that the audit trail cannot take goes to the log instead.
func (s *Server) Export(r *http.Request, export report.Export) func(io.Writer) error {
	ctx, address := r.Context(), r.URL.RequestURI()
	return func(w io.Writer) error {
		return app.Export(ctx, s.store, w, export, func(err error) {
			s.log.Warn("an export is not noted in the audit trail", "by", auditdb.Actor(ctx), "request", address, "error", err)
		})
	}
}
