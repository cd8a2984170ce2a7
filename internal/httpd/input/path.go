package input

import (
	"net/http"
	"strconv"

	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/uploaddb"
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
func PathPoint(r *http.Request, store *db.DB) (pointdb.Point, error) {
	id, err := PathID(r, "id")
	if err != nil {
		return pointdb.Point{}, err
	}
	return pointdb.ByID(r.Context(), store, id)
}

// PathUpload returns the upload whose id is in the request's path.
func PathUpload(r *http.Request, store *db.DB) (uploaddb.Upload, error) {
	id, err := PathID(r, "id")
	if err != nil {
		return uploaddb.Upload{}, err
	}
	return uploaddb.ByID(r.Context(), store, id)
}
