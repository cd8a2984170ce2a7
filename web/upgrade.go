package web

import (
	"context"
	"errors"
	"net/http"
	"time"

	"amrftp/internal/ingest"
)

// upgradePatience is how long a request waits for stored readings to be corrected. A small installation needs less.
const upgradePatience = 10 * time.Second

// onceCorrected keeps back the figures that people bill from while those of an older release may be among them.
func (s *server) onceCorrected(next handler) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		ctx, cancel := context.WithTimeout(r.Context(), s.upgradePatience)
		defer cancel()
		switch err := ingest.AwaitUpgrade(ctx, s.store); {
		case err == nil:
			return next(w, r)
		case errors.Is(ctx.Err(), context.DeadlineExceeded):
			return failWith(http.StatusServiceUnavailable,
				"the stored readings are being corrected after an upgrade: try again when no work is pending")
		default:
			return err
		}
	}
}
