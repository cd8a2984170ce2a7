package guard

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/message"
	"amrftp/internal/refusal"
	"amrftp/internal/store/uploaddb"
)

// statusError is a failure whose words are meant for the client.
type statusError struct {
	status int
	words  string
}

func (e statusError) Error() string { return e.words }

// FailWith returns an error that is answered with this status and these words.
func FailWith(status int, format string, args ...any) error {
	return statusError{status, fmt.Sprintf(format, args...)}
}

// ErrNoPage is for an address that names nothing.
var ErrNoPage = FailWith(http.StatusNotFound, "there is nothing at this address")

// BadBody blames the client for a request that could not be read.
func BadBody(err error) error {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return err
	}
	return FailWith(http.StatusBadRequest, "the request could not be read: %v", err)
}

// explainError gives an error's status, and words that are safe to show.
func explainError(err error) statusError {
	if known, ok := errors.AsType[statusError](err); ok {
		return known
	}
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return statusError{http.StatusRequestEntityTooLarge, "this is too much to send at once: the limit is " + wording.Bytes(tooLarge.Limit)}
	}
	switch {
	case errors.Is(err, db.ErrUnavailable):
		return statusError{http.StatusServiceUnavailable, outageMessages[db.OutageOf(err)].String()}
	case errors.Is(err, access.ErrBusy):
		return statusError{http.StatusServiceUnavailable, err.Error()}
	case errors.Is(err, refusal.ErrNotFound):
		return statusError{http.StatusNotFound, err.Error()}
	case errors.Is(err, refusal.ErrInvalid):
		return statusError{http.StatusBadRequest, err.Error()}
	case errors.Is(err, refusal.ErrExists), errors.Is(err, refusal.ErrConflict):
		return statusError{http.StatusConflict, err.Error()}
	case errors.Is(err, app.ErrNotSent):
		return statusError{http.StatusBadGateway, err.Error()}
	case errors.Is(err, uploaddb.ErrTooLarge):
		return statusError{http.StatusRequestEntityTooLarge, err.Error()}
	}
	return statusError{http.StatusInternalServerError, "the server could not do this. Its log has the cause"}
}

// outageMessages stand in for the driver's own message, which may hold a host or a login.
var outageMessages = map[db.Outage]message.Message{
	db.Unreachable: message.OutageUnreachable(), db.DiskFull: message.OutageDiskFull(), db.DiskFailing: message.OutageDiskFailing(),
	db.Locked: message.OutageLocked(), db.ReadOnly: message.OutageReadOnly(),
}

type errorReply struct {
	Error string `json:"error"`
}

// fail answers with an error.
func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error) {
	if errors.Is(err, errLoginNeeded) {
		sendToLogin(w, r)
		return
	}
	failure := explainError(err)
	if failure.status >= http.StatusInternalServerError {
		s.logFailure(r, err)
	}
	if failure.status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "10")
	}
	w.Header().Del("Content-Disposition")
	w.Header().Del("Content-Length")
	if visitOf(r).json {
		_ = WriteJSON(w, failure.status, errorReply{failure.words}) // fails only if the client has left
		return
	}
	if err := s.ErrorPage(w, r, failure.status, failure.words); err != nil {
		s.logFailure(r, err)
		http.Error(w, failure.words, failure.status)
	}
}

// logFailure leaves out the query, which may hold a secret.
func (s *Server) logFailure(r *http.Request, err error) {
	if r.Context().Err() == nil { // a client that leaves is no fault of ours
		s.log.Error("a web request failed", "method", r.Method, "path", r.URL.Path, "error", err)
	}
}

// BadRequest is FailWith for the status 400.
func BadRequest(format string, args ...any) error {
	return FailWith(http.StatusBadRequest, format, args...)
}

// AsBadRequest keeps 404 for the address itself. Something unknown in a query or a body is the request's fault.
func AsBadRequest(err error) error {
	if errors.Is(err, refusal.ErrNotFound) {
		return BadRequest("%v", err)
	}
	return err
}

// WriteJSON answers with a value.
func WriteJSON(w http.ResponseWriter, status int, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, err = w.Write(append(body, '\n'))
	return err
}
