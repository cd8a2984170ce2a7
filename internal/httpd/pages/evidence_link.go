package pages

import (
	"net/url"

	"amrftp/internal/billing"
	"amrftp/internal/evidence"
	"amrftp/internal/store/meterdb"
)

// evidenceLink is what the template "evidence" shows. Its Address is "" for a value that is missing.
type evidenceLink struct {
	billing.Value
	Address string
}

func evidenceOf(m meterdb.Meter, v billing.Value) evidenceLink {
	if v.Origin == "" {
		return evidenceLink{}
	}
	q := evidence.QueryOf(m, v)
	return evidenceLink{v, "/evidence?" + url.Values{"meter": {q.Meter}, "origin": {q.Origin}, "at": {q.At}, "value": {q.Value}}.Encode()}
}
