package input

import (
	"net/http"
	"strconv"

	"amrftp/data"
	"amrftp/internal/httpd/guard"
)

// PathID returns a number in the request's path.
func PathID(r *http.Request, name string) (int64, error) {
	id, err := strconv.ParseInt(r.PathValue(name), 10, 64)
	if err != nil || id < 1 {
		return 0, guard.ErrNoPage
	}
	return id, nil
}

// PathPoint returns the metering point whose id is in the request's path.
func PathPoint(r *http.Request, store *data.Store) (data.MeteringPoint, error) {
	id, err := PathID(r, "id")
	if err != nil {
		return data.MeteringPoint{}, err
	}
	return store.Point(r.Context(), id)
}
