package pages

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/chart"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/leak"
	"amrftp/internal/report"
	"amrftp/meters"
)

// leaksPage shows one of three lists, from a query such as ?show=stopped&building=Elm.
type leaksPage struct {
	view
	Form form
	// Show is "" for the leaks, "stopped" or "muted".
	Show  string
	List  listing
	Leaks []shownLeak
	Muted []leak.MutedPoint
	// The counts are those of the three lists. Lost is the water of all leaks, in m3.
	LeakCount, StoppedCount, MutedCount int
	Lost                                amount
}

// amount is an estimate, which is shown with few digits.
type amount float64

func (a amount) String() string {
	if a >= 100 {
		return wording.GroupDigits(fmt.Sprintf("%.0f", float64(a)))
	}
	return fmt.Sprintf("%.2f", float64(a))
}

type shownLeak struct {
	report.Leak
	About  alert.Kind
	Excess amount
	Chart  chart.Chart
}

// Label names the meter, by its point if it has one.
func (l shownLeak) Label() string { return cmp.Or(l.Point.Name, l.Meter.Name, l.Meter.Designation()) }

func (s *server) listLeaks(w http.ResponseWriter, r *http.Request) (err error) {
	page := leaksPage{Form: queryForm(r), List: readListing(r)}
	building, now := page.Form.Get("building"), time.Now()
	all, err := report.RecentLeaks(r.Context(), s.store, building, now)
	if err != nil {
		return err
	}
	muted, err := report.MutedPoints(r.Context(), s.store, building, now)
	if err != nil {
		return err
	}
	var leaks, stopped []report.Leak
	for _, l := range all {
		if l.IsStopped() {
			stopped = append(stopped, l)
		} else if leaks = append(leaks, l); leak.IsWater(l.Meter.Identity.Medium) {
			page.Lost += amount(l.Finding.Excess)
		}
	}
	page.LeakCount, page.StoppedCount, page.MutedCount = len(leaks), len(stopped), len(muted)
	switch page.Show = page.Form.Get("show"); page.Show {
	case "muted":
		page.Muted = pageOf(&page.List, muted)
	case "stopped":
		page.Leaks, err = s.shownLeaks(r, pageOf(&page.List, stopped))
	default:
		page.Show = ""
		page.Leaks, err = s.shownLeaks(r, pageOf(&page.List, leaks))
	}
	if err != nil {
		return err
	}
	return s.render(w, r, "leaks", &page)
}

func (s *server) shownLeaks(r *http.Request, leaks []report.Leak) ([]shownLeak, error) {
	// A chart shows two weeks from before the trouble began, if that takes no more than longest days.
	const shortest, before, longest = 35, 14, 90
	shown := make([]shownLeak, len(leaks))
	for i, l := range leaks {
		lasted := int(l.Finding.Until.Sub(l.Finding.Since).Hours() / 24)
		days, unit, err := report.DailyUse(r.Context(), s.store, l.Meter, min(max(lasted+before, shortest), longest), guard.ZoneOf(r))
		if err != nil {
			return nil, err
		}
		shown[i] = shownLeak{l, alert.KindOf(l.Kind), amount(l.Finding.Excess), useChart(days, unit)}
		if l.Finding.Usual > 0 {
			shown[i].Chart.Limit = &l.Finding.Usual
		}
	}
	return shown, nil
}

func useChart(days []leak.Day, unit meters.Unit) chart.Chart {
	c := chart.Chart{Title: "Use in a day", Unit: unitSign(unit), Step: chart.Day}
	for _, d := range days {
		p := chart.Point{At: d.Start, Value: math.Round(1000*d.PerDay) / 1000, Missing: d.SpanDays == 0}
		if d.SpanDays >= 1.5 {
			p.Note = fmt.Sprintf("mean of %.0f days", d.SpanDays)
		}
		c.Points = append(c.Points, p)
	}
	return c
}
