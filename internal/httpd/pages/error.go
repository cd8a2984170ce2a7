package pages

import (
	"net/http"
)

type errorPage struct {
	view
	Status         int
	Heading, Words string
}

func errorHeading(status int) string {
	switch status {
	case http.StatusNotFound:
		return "Not found"
	case http.StatusForbidden:
		return "Not allowed"
	case http.StatusRequestEntityTooLarge:
		return "Too large"
	case http.StatusServiceUnavailable:
		return "Not available just now"
	case http.StatusInternalServerError:
		return "Something went wrong"
	}
	return "That did not work"
}

func (s *server) showError(w http.ResponseWriter, r *http.Request, status int, words string) error {
	return s.renderStatus(w, r, status, "error", &errorPage{Status: status, Heading: errorHeading(status), Words: words})
}
