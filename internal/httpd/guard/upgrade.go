package guard

import (
	"context"
	"errors"
	"net/http"
	"time"

	"amrftp/internal/ingest"
)

// upgradePatience is how long a request waits for stored readings to be corrected. A small installation needs less.
const upgradePatience = 10 * time.Second

// OnceCorrected keeps back the figures that people bill from while those of an older release may be among them.
func (s *Server) OnceCorrected(next Handler) Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		ctx, cancel := context.WithTimeout(r.Context(), s.UpgradePatience)
		defer cancel()
		switch err := ingest.AwaitUpgrade(ctx, s.store); {
		case err == nil:
			return next(w, r)
		case errors.Is(ctx.Err(), context.DeadlineExceeded):
			return FailWith(http.StatusServiceUnavailable,
				"the stored readings are being corrected after an upgrade: try again when no work is pending")
		default:
			return err
		}
	}
}
