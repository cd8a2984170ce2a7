package pages

import (
	"net/http"

	"amrftp/internal/billing"
	"amrftp/internal/report"
)

// doubledRows is what the template "doubled" shows.
type doubledRows struct {
	report.Quick[report.Doubled]
	Period shownPeriod
	Rows   []billing.Doubling
	// List is set if they are shown alone, and page by page.
	List *listing
}

// findDoubled gives the first rows, or with a listing its page.
func (s *server) findDoubled(r *http.Request, p shownPeriod, list *listing) (found doubledRows, err error) {
	const firstRows = 10
	found = doubledRows{Period: p, List: list}
	found.Quick, err = report.QuickOverDouble(r.Context(), s.store, p.Period)
	if all := found.Value.Rows; list != nil {
		found.Rows = pageOf(list, all)
	} else {
		found.Rows = all[:min(len(all), firstRows)]
	}
	return found, err
}

type doubledPage struct {
	periodPage
	Doubled doubledRows
}

func (s *server) showDoubled(w http.ResponseWriter, r *http.Request, chosen periodPage) (err error) {
	page := doubledPage{periodPage: chosen}
	if page.Doubled, err = s.findDoubled(r, chosen.Period, new(readListing(r))); err != nil {
		return err
	}
	return s.render(w, r, "billing_doubled", &page)
}
