package pages

import (
	"errors"
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
)

type closingPage struct {
	periodPage
	// Answer is the form of the confirmation.
	Answer   form
	Count    periodCount
	Cautions report.Cautions
	Gaps     []string
}

// Remaining counts the rows that no building's own closing has.
func (p *closingPage) Remaining() int {
	rows := p.Count.Rows
	for _, c := range p.Closings {
		rows -= c.Rows
	}
	return max(rows, 0)
}

func (s *server) showClosing(w http.ResponseWriter, r *http.Request, chosen periodPage) error {
	if chosen.Closed != nil {
		return s.done(w, r, chosen.Period.Link("/billing"), "")
	}
	return s.renderClosing(w, r, closingPage{periodPage: chosen})
}

func (s *server) renderClosing(w http.ResponseWriter, r *http.Request, page closingPage) (err error) {
	if page.Count, err = s.countPeriod(r, page.Period); err != nil {
		return err
	}
	if page.Cautions, err = report.FindCautions(r.Context(), s.store); err != nil {
		return err
	}
	if page.Gaps, err = page.Period.GapWarnings(r.Context(), s.store); err != nil {
		return err
	}
	return s.renderStatus(w, r, page.Answer.status(), "billing_close", &page)
}

func (s *server) closePeriod(w http.ResponseWriter, r *http.Request, chosen periodPage) error {
	page := closingPage{periodPage: chosen, Answer: postedForm(r)}
	closed, err := app.ClosePeriod(r.Context(), s.store, page.Period.query(), page.Answer.checked("confirm"))
	switch {
	case err == nil:
		rows := formatCounted(closed.Rows, "row")
		if len(page.Closings) > 0 {
			rows = "the remaining " + rows
		}
		return s.done(w, r, page.Period.Link("/billing"), "Closed "+page.Period.Name()+", with "+rows+".")
	case errors.Is(err, refusal.ErrConflict), errors.Is(err, refusal.ErrInvalid):
		page.Answer.Refuse("", "nothing was closed: "+err.Error())
		return s.renderClosing(w, r, page)
	}
	return err
}

func (s *server) completePeriod(w http.ResponseWriter, r *http.Request, page periodPage) error {
	rows, err := app.CompletePeriod(r.Context(), s.store, page.Period.query(), postedForm(r).checked("confirm"))
	if err != nil {
		return err
	}
	if len(rows) == 0 {
		return s.done(w, r, page.Period.Link("/billing/changes"), "No closed row could be completed.")
	}
	return s.done(w, r, page.Period.Link("/billing"), "Completed "+formatCounted(len(rows), "row")+". Export the period again to bill them.")
}

type reopeningPage struct {
	periodPage
	Answer form
}

func (s *server) showReopening(w http.ResponseWriter, r *http.Request, chosen periodPage) error {
	if chosen.Closed == nil {
		return s.done(w, r, chosen.Period.Link("/billing"), "")
	}
	// A building that was closed with the whole site is reopened with it.
	chosen.Period.Building = chosen.Closed.Building
	return s.render(w, r, "billing_reopen", &reopeningPage{periodPage: chosen})
}

func (s *server) reopenPeriod(w http.ResponseWriter, r *http.Request, chosen periodPage) error {
	page := reopeningPage{periodPage: chosen, Answer: postedForm(r)}
	_, err := app.ReopenPeriod(r.Context(), s.store, page.Period.query(), page.Answer.Get("reason"))
	if err == nil {
		return s.done(w, r, page.Period.Link("/billing"), "Reopened "+page.Period.Name()+". The closed rows are kept as an earlier version.")
	}
	if err := blameField(&page.Answer, err); err != nil {
		return err
	}
	return s.renderRefused(w, r, "billing_reopen", &page)
}
