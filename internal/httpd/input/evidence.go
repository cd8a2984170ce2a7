package input

import (
	"net/http"

	"amrftp/internal/evidence"
)

// EvidenceQuery returns the value whose evidence is asked for.
func EvidenceQuery(r *http.Request) evidence.Query {
	f := Query(r)
	return evidence.Query{Meter: f.Get("meter"), Origin: f.Get("origin"), At: f.Get("at"), Value: f.Get("value")}
}
