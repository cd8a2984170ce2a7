package pages

import (
	"net/http"
	"net/url"

	"amrftp/internal/billing"
	"amrftp/internal/evidence"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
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

type evidencePage struct {
	view
	evidence.Evidence
	// When is the value's time, or a due value's own date.
	When     string
	Closings []string
	Frame    explainedFrame
}

func (s *server) showEvidence(w http.ResponseWriter, r *http.Request) error {
	found, err := evidence.Find(r.Context(), s.store, input.EvidenceQuery(r))
	if err != nil {
		return err
	}
	zone := guard.ZoneOf(r)
	page := evidencePage{Evidence: found, When: found.At.In(zone).Format(secondLayout)}
	if found.Origin == billing.DueDate {
		page.When = formatClock(found.Dated)
	}
	for _, p := range found.Billed {
		page.Closings = append(page.Closings, closingLabel(p, zone))
	}
	if t := found.Telegram; t != nil {
		result := t.Result
		result.Main = found.Stated() // the one to mark as for billing
		page.Frame = explainFrame(t.Bytes, result, t.Spans)
	}
	return s.render(w, r, "evidence", &page)
}
