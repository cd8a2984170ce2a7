package pages

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/perioddb"
)

// shownPeriod is a billing period, with its name and its addresses.
type shownPeriod struct{ report.Period }

// LastDay is the one before To.
func (p shownPeriod) LastDay() time.Time { return p.To.Add(-time.Second) }

// ToleranceDays is the tolerance as people give it.
func (p shownPeriod) ToleranceDays() int { return int(p.Tolerance / (24 * time.Hour)) }

// months returns how many whole months the period has, or 0 if it begins or ends within one.
func (p shownPeriod) months() int {
	if p.From.Day() != 1 || p.To.Day() != 1 {
		return 0
	}
	return 12*(p.To.Year()-p.From.Year()) + int(p.To.Month()-p.From.Month())
}

// Title names the dates, as in "March 2025".
func (p shownPeriod) Title() string {
	switch months := p.months(); {
	case months == 1:
		return p.From.Format("January 2006")
	case months == 12 && p.From.Month() == time.January:
		return p.From.Format("2006")
	}
	return p.From.Format(dateLayout) + " to " + p.LastDay().Format(dateLayout)
}

// Name is the Title with the building.
func (p shownPeriod) Name() string {
	if p.Building.ID == 0 {
		return p.Title()
	}
	return p.Title() + ", " + p.Building.Name
}

// Step returns the period of the same length that comes n such periods later.
func (p shownPeriod) Step(n int) shownPeriod {
	months, days := n*p.months(), 0
	if months == 0 {
		days = n * int(p.To.Sub(p.From).Round(24*time.Hour).Hours()/24)
	}
	moved := func(t time.Time) time.Time {
		return period.StartOfDay(t.Year(), t.Month()+time.Month(months), t.Day()+days, p.Zone)
	}
	p.From, p.To = moved(p.From), moved(p.To)
	return p
}

// Over reports whether the period has ended.
func (p shownPeriod) Over() bool { return !p.To.After(time.Now()) }

func (p shownPeriod) query() report.PeriodQuery {
	return report.PeriodQuery{From: p.From.Format(time.DateOnly), To: p.To.Format(time.DateOnly), Building: p.Building.Name, Tolerance: p.Tolerance}
}

// Link returns the address of a page about the period, with further names and values in its query.
func (p shownPeriod) Link(path string, pairs ...string) string {
	if p.Tolerance != billing.DefaultTolerance {
		pairs = append(pairs, "tolerance", strconv.Itoa(p.ToleranceDays()))
	}
	return periodAddress(path, p.query(), pairs...)
}

func periodAddress(path string, q report.PeriodQuery, pairs ...string) string {
	return withQuery(&url.URL{Path: path}, append(pairs, "from", q.From, "to", q.To, "building", q.Building)...)
}

// ExportLink returns the address of the export's form.
func (p shownPeriod) ExportLink() string {
	return withQuery(&url.URL{Path: "/export"}, "kind", "consumption", "first", p.From.Format(time.DateOnly),
		"last", p.LastDay().Format(time.DateOnly), "building", p.Building.Name, "tolerance", strconv.Itoa(p.ToleranceDays()))
}

// shownClosing is a closed or a reopened period.
type shownClosing struct {
	perioddb.Period
	Of shownPeriod
}

func shownClosings(closings []perioddb.Period, zone *time.Location) []shownClosing {
	shown := make([]shownClosing, len(closings))
	for i, c := range closings {
		shown[i] = shownClosing{c, shownPeriod{report.PeriodOf(c, report.DatesAsClosed(c, zone).From.Location())}}
	}
	return shown
}

// FileLink returns the address of its rows as they were closed.
func (c shownClosing) FileLink() string {
	return fmt.Sprint("/export/file?kind=consumption&closing=", c.ID)
}

// periodPage is embedded in each page under Billing.
type periodPage struct {
	view
	// Form holds the fields that choose the period.
	Form   form
	Period shownPeriod
	// Closings are those of its dates. Closed is the one that closes all of the period, or nil.
	Closings []perioddb.Period
	Closed   *perioddb.Period
}

// Changed counts the closed rows that differed at the latest check. For one building of a site that was closed as a
// whole, they may be another's.
func (p *periodPage) Changed() (rows int) {
	for _, c := range p.Closings {
		rows += c.Check.Changed
	}
	return rows
}

// PeriodTab is a tab that keeps the period.
func (p *periodPage) PeriodTab(path, label string) navLink {
	tab := p.Tab(path, label)
	tab.Path = p.Period.Link(path)
	return tab
}

// Path is the page's own, without the query.
func (p *periodPage) Path() string { return p.address.Path }

type periodHandler func(http.ResponseWriter, *http.Request, periodPage) error

// withPeriod reads a period from the query: from and to as in the API, or first and last as the form sends them.
// Without dates it is the last month.
func (s *server) withPeriod(handle periodHandler) guard.Handler {
	return func(w http.ResponseWriter, r *http.Request) (err error) {
		page := periodPage{Form: queryForm(r)}
		if page.Period, err = s.readPeriod(r, &page.Form); err != nil {
			return err
		}
		if page.Form.Refused() {
			return s.renderRefused(w, r, "billing_refused", &page)
		}
		page.Form.Set("first", page.Period.From.Format(time.DateOnly))
		page.Form.Set("last", page.Period.LastDay().Format(time.DateOnly))
		if page.Closings, err = page.Period.Closings(r.Context(), s.store); err != nil {
			return err
		}
		if page.Closed = page.Period.ClosedBy(page.Closings); page.Closed != nil {
			page.Period.Tolerance = page.Closed.Tolerance
		}
		page.Form.Set("tolerance", strconv.Itoa(page.Period.ToleranceDays()))
		return handle(w, r, page)
	}
}

// readPeriod refuses in the form what is wrong.
func (s *server) readPeriod(r *http.Request, f *form) (p shownPeriod, err error) {
	query := report.PeriodQuery{From: f.Get("from"), To: f.Get("to"), Building: f.Get("building")}
	switch {
	case f.Values.Has("first") || f.Values.Has("last"):
		query.From, query.To = readDays(f, true).dates()
	case query.From == "" && query.To == "" && r.Method != http.MethodPost:
		usual := shownPeriod{report.LastMonth(time.Now(), guard.ZoneOf(r))}.query()
		query.From, query.To = usual.From, usual.To
	}
	if query.Tolerance, err = billing.ParseTolerance(f.Get("tolerance")); err != nil {
		f.Refuse("tolerance", err.Error())
	}
	if f.Refused() {
		return p, nil
	}
	switch p.Period, err = query.Find(r.Context(), s.store); {
	case errors.Is(err, refusal.ErrNotFound), errors.Is(err, refusal.ErrInvalid):
		f.Refuse("", err.Error())
	case err != nil:
		return p, err
	case !period.IsMidnight(p.From, p.Zone) || !period.IsMidnight(p.To, p.Zone):
		f.Refuse("", "a period is billed by whole days: give dates without a time")
	}
	return p, nil
}
