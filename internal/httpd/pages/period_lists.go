package pages

import (
	"errors"
	"io"
	"net/http"
	"strconv"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/perioddb"
)

// mostVisitsShown is about forty sheets of paper. The file has them all.
const mostVisitsShown = 1000

type previewPage struct {
	periodPage
	Rows []*billing.Row
	// Next is the subject after which the next page begins, or "".
	Next string
}

func (s *server) previewRows(w http.ResponseWriter, r *http.Request, chosen periodPage) error {
	page := previewPage{periodPage: chosen}
	after, _ := strconv.ParseInt(page.Form.Get("after"), 10, 64)
	rows, more, err := report.Preview(r.Context(), s.store, page.Period.Period, perioddb.Subject(max(after, 0)), rowsPerPage)
	if err != nil {
		return err
	}
	for i := range rows {
		page.Rows = append(page.Rows, &rows[i])
	}
	if more {
		page.Next = strconv.FormatInt(int64(rows[len(rows)-1].Subject()), 10)
	}
	return s.render(w, r, "billing_rows", &page)
}

type visitsPage struct {
	periodPage
	Count  periodCount
	Visits []*report.OpenRow
	Total  int
}

// Deadline is the last day on which a reading still counts for the period's end.
func (p *visitsPage) Deadline() time.Time {
	return p.Period.To.AddDate(0, 0, p.Period.ToleranceDays()-1)
}

// InReach reports whether a reading of today can count for the period's end, with the widest tolerance.
func (p *visitsPage) InReach() bool { return time.Since(p.Period.To) < billing.MaxTolerance }

func (s *server) showVisits(w http.ResponseWriter, r *http.Request, chosen periodPage) (err error) {
	page := visitsPage{periodPage: chosen}
	if page.Count, err = s.countPeriod(r, page.Period); err != nil {
		return err
	}
	visits := page.Count.Visits()
	page.Visits, page.Total = visits[:min(len(visits), mostVisitsShown)], len(visits)
	return s.render(w, r, "billing_visits", &page)
}

func (s *server) downloadVisits(w http.ResponseWriter, r *http.Request, page periodPage) error {
	preset := report.Standard
	if name := page.Form.Get("preset"); name != "" {
		if err := preset.UnmarshalText([]byte(name)); err != nil {
			return guard.BadRequest("%v", err)
		}
	}
	status, err := report.PeriodStatus(r.Context(), s.store, page.Period.Period)
	if err != nil {
		return err
	}
	return download.Table(w, "visits_"+page.Form.Get("first")+"_"+page.Form.Get("last"), preset,
		func(out io.Writer) error { return report.WriteVisits(out, status.Visits(), preset) })
}

type changesPage struct {
	periodPage
	// NoneClosed is set if no closed period lies within the dates.
	NoneClosed bool
	Changes    []billing.Change
	List       listing
	// Completable counts the changes that give a billable figure to a row without one, and Doubtful those with another.
	Completable, Doubtful int
}

func (s *server) showChanges(w http.ResponseWriter, r *http.Request, chosen periodPage) error {
	page := changesPage{periodPage: chosen, List: readListing(r)}
	changes, err := report.Changes(r.Context(), s.store, page.Period.Period)
	if page.NoneClosed = errors.Is(err, refusal.ErrNotFound); err != nil && !page.NoneClosed {
		return err
	}
	for _, c := range changes {
		if c.Completes() && c.Now.Billable() {
			page.Completable++
		} else if c.Completes() {
			page.Doubtful++
		}
	}
	page.Changes = pageOf(&page.List, changes)
	return s.render(w, r, "billing_changes", &page)
}

type closingsPage struct {
	periodPage
	History []shownClosing
	List    listing
}

func (s *server) listClosings(w http.ResponseWriter, r *http.Request, chosen periodPage) error {
	page := closingsPage{periodPage: chosen, List: readListing(r)}
	all, err := perioddb.All(r.Context(), s.store, page.Period.Building.ID)
	if err != nil {
		return err
	}
	page.History = shownClosings(pageOf(&page.List, all), page.Period.Zone)
	return s.render(w, r, "billing_periods", &page)
}
