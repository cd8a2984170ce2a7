package pages

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/userdb"
)

const (
	// rowsPerCause is how many open rows of each cause are shown beside those of the others.
	rowsPerCause = 5
	// closingsShown is how many closings of its dates a period's own page names.
	closingsShown = 5
)

// periodCount is how far a period can be billed.
type periodCount struct {
	report.Status
	Period shownPeriod
}

// Counting reports whether there is no count to show. An old count without an open row could hide a new one.
func (c periodCount) Counting() bool { return c.Outdated && len(c.Open) == 0 }

func (s *server) countPeriod(r *http.Request, p shownPeriod) (periodCount, error) {
	status, err := report.QuickStatus(r.Context(), s.store, p.Period)
	return periodCount{status, p}, err
}

// openRows is what the template "openRows" shows.
type openRows struct {
	periodCount
	Groups []causeGroup
}

type causeGroup struct {
	billing.Advice
	Total int
	Rows  []openRow
	// List is set if the group is shown alone, and page by page.
	List *listing
}

// openRow is a row with the means to mend it.
type openRow struct {
	*report.OpenRow
	unitChoices
	// Back is where its forms return to. CanMend is set if the visitor may use them.
	Back    string
	CanMend bool
	// Part is set if the row has only a part of the period.
	Part bool
}

// ReadingDate is the day for which a reading is wanted, or today if that has yet to come.
func (r openRow) ReadingDate() string {
	wanted := r.WantedAt()
	return slices.MinFunc([]time.Time{wanted, time.Now().In(wanted.Location())}, time.Time.Compare).Format(time.DateOnly)
}

// ValuesLink leads to the meter's values in and around the row, where a false one is rejected.
func (r openRow) ValuesLink() string {
	around := period.Widened(r.Leg.Period, billing.DefaultTolerance+24*time.Hour)
	return withQuery(&url.URL{Path: meterAddress(r.Leg.Meter.ID) + "/values"},
		"from", around.From.Format(time.DateOnly), "to", around.To.Format(time.DateOnly), "back", r.Back)
}

// SwapLink leads to the form for a swap.
func (r openRow) SwapLink() string {
	return withQuery(&url.URL{Path: fmt.Sprintf("/points/%d/swap", r.PointID)}, "back", r.Back)
}

// findOpenRows gives the first rows of each cause, or a page of those of one.
func (s *server) findOpenRows(r *http.Request, p shownPeriod, only billing.Cause) (open openRows, err error) {
	if open.periodCount, err = s.countPeriod(r, p); err != nil {
		return open, err
	}
	groups := open.ByCause()
	// Once the last row of a cause is mended, its form returns to what is left.
	chosen := slices.IndexFunc(groups, func(g report.CauseGroup) bool { return g.Cause == only })
	if chosen >= 0 {
		groups = groups[chosen : chosen+1]
	}
	canOperate := guard.UserOf(r).Role.Includes(userdb.RoleOperator)
	for _, g := range groups {
		group, rows := causeGroup{Advice: g.Advice, Total: len(g.Rows)}, g.Rows[:min(len(g.Rows), rowsPerCause)]
		if chosen >= 0 {
			group.List = new(readListing(r))
			rows = pageOf(group.List, g.Rows)
		}
		for _, row := range rows {
			group.Rows = append(group.Rows, openRow{row, unitChoices{}, withQuery(r.URL), canOperate && !row.Final(), !period.Equal(row.Period, p.Period.Period)})
		}
		open.Groups = append(open.Groups, group)
	}
	return open, nil
}

// pageOf returns a listing's part of all rows. Beyond their end, that is the last page.
func pageOf[T any](l *listing, all []T) []T {
	l.Total = len(all)
	l.Page = max(min(l.Page, l.Pages()), 1)
	return all[l.offset():l.Last()]
}

type billingPage struct {
	periodPage
	Open     openRows
	Doubled  doubledRows
	Cautions report.Cautions
	// History holds the first of the closings of these dates, the reopened ones too. More is set if there are others.
	History []shownClosing
	More    bool
}

func (s *server) showBilling(w http.ResponseWriter, r *http.Request, chosen periodPage) (err error) {
	page, p := billingPage{periodPage: chosen}, chosen.Period
	if page.Open, err = s.findOpenRows(r, p, billing.Cause(page.Form.Get("cause"))); err != nil {
		return err
	}
	if page.Doubled, err = s.findDoubled(r, p, nil); err != nil {
		return err
	}
	if page.Cautions, err = report.FindCautions(r.Context(), s.store); err != nil {
		return err
	}
	earlier, err := perioddb.EarlierVersions(r.Context(), s.store, p.Period.Period, p.Building.ID)
	if err != nil {
		return err
	}
	history := slices.Concat(page.Closings, earlier)
	page.History, page.More = shownClosings(history[:min(len(history), closingsShown)], p.Zone), len(history) > closingsShown
	return s.render(w, r, "billing", &page)
}
