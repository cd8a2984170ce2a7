package pages

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/chart"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/rolloutdb"
)

// gatewayView is embedded in the struct of each page about one source.
type gatewayView struct {
	view
	Gateway shownGateway
}

func (s *server) gatewayViewOf(r *http.Request) (gatewayView, error) {
	health, err := app.GatewayHealth(r.Context(), s.store, r.PathValue("serial"), time.Now())
	return gatewayView{Gateway: shownGateway{health}}, err
}

// controlViewOf is gatewayViewOf for the pages that only an Adeunis gateway has.
func (s *server) controlViewOf(r *http.Request) (gatewayView, error) {
	v, err := s.anyMakeViewOf(r)
	return v, cmp.Or(err, fleet.CheckMake(v.Gateway.Gateway))
}

// anyMakeViewOf is gatewayViewOf for the pages that the other sources lack.
func (s *server) anyMakeViewOf(r *http.Request) (gatewayView, error) {
	v, err := s.gatewayViewOf(r)
	if err == nil && !v.Gateway.IsGateway() {
		err = guard.ErrNoPage
	}
	return v, err
}

// Part is the tab of a page below the gateway's own.
func (v *gatewayView) Part(name, label string) navLink {
	return v.Section(v.Gateway.Path()+"/"+name, label, "")
}

type gatewayPage struct {
	gatewayView
	IV     keydb.IVStatus
	Days   int
	Charts []chart.Chart
}

func (s *server) showGateway(w http.ResponseWriter, r *http.Request) (err error) {
	page := gatewayPage{Days: 90}
	if page.gatewayView, err = s.gatewayViewOf(r); err != nil {
		return err
	}
	secrets, err := keydb.FileSecretsOf(r.Context(), s.store, page.Gateway.ID)
	if err != nil {
		return err
	}
	page.IV = secrets.IVStatus()
	if days, _ := strconv.Atoi(queryForm(r).Get("days")); days == 30 || days == 365 {
		page.Days = days
	}
	if latest := page.Gateway.Report; latest != nil {
		reports, err := gatewaydb.DailyReports(r.Context(), s.store, page.Gateway.ID, latest.At.AddDate(0, 0, -page.Days))
		if err != nil {
			return err
		}
		page.Charts = healthCharts(reports, guard.ZoneOf(r))
	}
	return s.render(w, r, "gateway", &page)
}

// ChargeUsed, Network and MemoryPercent put the latest report into words.
func (p *gatewayPage) ChargeUsed() string { return fleet.ChargeUsed(p.Gateway.Report.Trailer) }
func (p *gatewayPage) Network() string    { return fleet.Network(p.Gateway.Report.Trailer) }
func (p *gatewayPage) MemoryPercent() string {
	return fmt.Sprintf("%.0f", 100*p.Gateway.MemoryFill())
}

func healthCharts(reports []gatewaydb.Report, zone *time.Location) []chart.Chart {
	series := func(title, unit string, read func(gatewaydb.Trailer) (float64, bool)) chart.Chart {
		c := chart.Chart{Title: title, Unit: unit, Step: chart.Day}
		for _, report := range reports {
			value, known := read(report.Trailer)
			c.Points = append(c.Points, chart.Point{At: report.At.In(zone), Value: value, Missing: !known})
		}
		return c
	}
	return []chart.Chart{
		series("Battery voltage", "V", func(t gatewaydb.Trailer) (float64, bool) { return t.InternalBattery.Volts(), t.InternalBattery > 0 }),
		series("Charge used", "mAh", func(t gatewaydb.Trailer) (float64, bool) { return float64(t.ChargeUsed / fleet.MilliampHour), true }),
		series("Mobile signal", "dBm", func(t gatewaydb.Trailer) (float64, bool) {
			dbm, known := t.GSM.DBm()
			return float64(dbm), known
		}),
		series("Temperature", "°C", func(t gatewaydb.Trailer) (float64, bool) { return float64(t.Temperature), true }),
		series("Meters heard", "meters", func(t gatewaydb.Trailer) (float64, bool) { return float64(t.MetersHeard), true }),
		series("Frames heard", "frames", func(t gatewaydb.Trailer) (float64, bool) { return float64(t.ValidFrames), true }),
	}
}

type heardMetersPage struct {
	gatewayView
	List     listing
	Hearings []meterdb.Hearing
}

func (s *server) listHeardMeters(w http.ResponseWriter, r *http.Request) (err error) {
	page := heardMetersPage{List: readListing(r, "meter", "heard", "signal")}
	if page.gatewayView, err = s.anyMakeViewOf(r); err != nil {
		return err
	}
	hearings, err := meterdb.Hearings(r.Context(), s.store, page.Gateway.ID)
	if err != nil {
		return err
	}
	slices.SortStableFunc(hearings, func(a, b meterdb.Hearing) int {
		if page.List.Descending {
			a, b = b, a
		}
		switch page.List.Sort {
		case "heard":
			return a.At.Compare(b.At)
		case "signal":
			return cmp.Compare(a.Signal, b.Signal)
		}
		return strings.Compare(a.Meter.Designation(), b.Meter.Designation())
	})
	page.List.Total = len(hearings)
	page.Hearings = hearings[min(page.List.offset(), len(hearings)):page.List.Last()]
	return s.render(w, r, "gateway_meters", &page)
}

// olderPaging pages a list from the newest, as the template "older-pager" shows it.
type olderPaging struct {
	Form  form
	Older string
}

// readOlder gets one page of a list, given a way to fetch rows before an id and to tell a row's id.
func readOlder[T any](r *http.Request, fetch func(before int64, limit int) ([]T, error), id func(T) int64) ([]T, olderPaging, error) {
	paging := olderPaging{Form: queryForm(r)}
	before, _ := strconv.ParseInt(paging.Form.Get("before"), 10, 64)
	rows, err := fetch(before, rowsPerPage+1)
	if len(rows) > rowsPerPage {
		rows, paging.Older = rows[:rowsPerPage], strconv.FormatInt(id(rows[rowsPerPage-1]), 10)
	}
	return rows, paging, err
}

type gatewayLogPage struct {
	gatewayView
	olderPaging
	Lines []rolloutdb.LogLine
}

func (s *server) showGatewayLog(w http.ResponseWriter, r *http.Request) (err error) {
	var page gatewayLogPage
	if page.gatewayView, err = s.controlViewOf(r); err != nil {
		return err
	}
	page.Lines, page.olderPaging, err = readOlder(r, func(before int64, limit int) ([]rolloutdb.LogLine, error) {
		return rolloutdb.Log(r.Context(), s.store, page.Gateway.ID, before, limit)
	}, func(line rolloutdb.LogLine) int64 { return line.ID })
	if err != nil {
		return err
	}
	return s.render(w, r, "gateway_log", &page)
}

type gatewayTranscriptsPage struct {
	gatewayView
	Transcripts []gatewaydb.Transcript
}

func (s *server) showGatewayTranscripts(w http.ResponseWriter, r *http.Request) (err error) {
	var page gatewayTranscriptsPage
	if page.gatewayView, err = s.anyMakeViewOf(r); err != nil {
		return err
	}
	if page.Transcripts, err = gatewaydb.Transcripts(r.Context(), s.store, page.Gateway.ID); err != nil {
		return err
	}
	return s.render(w, r, "gateway_transcripts", &page)
}

type accountTranscriptsPage struct {
	view
	Form        form
	Accounts    []option
	Transcripts []gatewaydb.Transcript
}

func (s *server) showAccountTranscripts(w http.ResponseWriter, r *http.Request) (err error) {
	page := accountTranscriptsPage{Form: queryForm(r)}
	if page.Accounts, err = s.accountOptions(r); err != nil {
		return err
	}
	if len(page.Accounts) > 0 {
		page.Form.Set("account", cmp.Or(page.Form.Get("account"), page.Accounts[0].Value))
		if page.Transcripts, err = gatewaydb.AccountTranscripts(r.Context(), s.store, page.Form.Get("account")); err != nil {
			return err
		}
	}
	return s.render(w, r, "gateways_transcripts", &page)
}
