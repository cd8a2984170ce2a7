package pages

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode"

	"amrftp/internal/billing"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/typeddate"
)

const toleranceUnit = 24 * time.Hour

type exportPage struct {
	view
	Form    form
	Periods []quickPeriod
	report.Cautions
	Building buildingChoice
	// Reopened are the earlier versions of closed periods.
	Reopened []option
}

type quickPeriod struct{ Label, First, Last string }

// quickPeriods returns the periods that are usually wanted, the default first.
func quickPeriods(now time.Time) []quickPeriod {
	year, month, _ := now.Date()
	months := func(label string, year int, month, count time.Month) quickPeriod {
		return quickPeriod{label, time.Date(year, month, 1, 0, 0, 0, 0, time.UTC).Format(time.DateOnly),
			time.Date(year, month+count, 0, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)}
	}
	return []quickPeriod{months("Last month", year, month-1, 1), months("Last 12 months", year, month-12, 12), months("Last year", year-1, 1, 12)}
}

func (s *server) showExport(w http.ResponseWriter, r *http.Request) error {
	f, usual := queryForm(r), quickPeriods(time.Now().In(guard.ZoneOf(r)))[0]
	for name, value := range map[string]string{
		"kind": "consumption", "first": usual.First, "last": usual.Last, "tolerance": strconv.Itoa(int(billing.DefaultTolerance / toleranceUnit)),
	} {
		if f.Get(name) == "" {
			f.Set(name, value)
		}
	}
	readDays(&f, true)
	return s.renderExport(w, r, f)
}

func (s *server) renderExport(w http.ResponseWriter, r *http.Request, f form) error {
	ctx, zone := r.Context(), guard.ZoneOf(r)
	cautions, err := report.FindCautions(ctx, s.store)
	if err != nil {
		return err
	}
	page := exportPage{Form: f, Periods: quickPeriods(time.Now().In(zone)), Cautions: cautions}
	if page.Building, err = s.offerBuildings(ctx, f.Field("building", "Building")); err != nil {
		return err
	}
	closings, err := perioddb.All(ctx, s.store, 0)
	if err != nil {
		return err
	}
	for _, c := range closings {
		if id := strconv.FormatInt(c.ID, 10); c.State == perioddb.Reopened || id == f.Get("closing") {
			page.Reopened = append(page.Reopened, option{Value: id, Label: closingLabel(c, zone)})
		}
	}
	return s.renderStatus(w, r, f.status(), "export", &page)
}

func closingLabel(c perioddb.Period, zone *time.Location) string {
	first, last := c.From.In(zone).Format(dateLayout), c.To.Add(-time.Second).In(zone).Format(dateLayout)
	return fmt.Sprintf("%s to %s, %s, version %d", first, last, cmp.Or(c.Building.Name, "all buildings"), c.Version)
}

// downloadExport streams. After the first bytes, guard answers a failure by breaking the connection.
func (s *server) downloadExport(w http.ResponseWriter, r *http.Request) error {
	f := queryForm(r)
	kind := f.Get("kind")
	if kind == "balance" { // it is of whole buildings, and the form hides these
		for _, name := range []string{"meter", "gateway", "point", "closing"} {
			f.Set(name, "")
		}
	}
	request, err := s.readExport(r, &f, kind == "consumption" || kind == "balance")
	if err != nil {
		return err
	}
	if kind != "consumption" && kind != "balance" && kind != "readings" {
		f.Refuse("kind", "choose consumption, balance or readings")
	}
	if f.Refused() {
		return s.renderExport(w, r, f)
	}
	name := strings.Join(strings.Fields(kind+" "+f.Get("first")+" "+f.Get("last")), "_")
	var export report.Export = request
	switch {
	case kind == "balance":
		export = request.Balance()
	case kind == "readings":
		export = report.ReadingsRequest{Selection: request.Selection, AllValues: f.checked("all_values"), Preset: request.Preset}
	case request.Closing != 0:
		name += "_closing_" + f.Get("closing")
	}
	return download.Table(w, name, request.Preset, s.guard.Export(r, export))
}

// readExport refuses in the form the fields that are wrong. For readings, only the Selection and the Preset are set.
func (s *server) readExport(r *http.Request, f *form, consumption bool) (request report.ConsumptionRequest, err error) {
	ctx := r.Context()
	// check takes what a lookup returned.
	check := func(name string, fault error) {
		if errors.Is(fault, refusal.ErrNotFound) || errors.Is(fault, refusal.ErrInvalid) {
			f.Refuse(name, fault.Error())
		} else if fault != nil {
			err = fault
		}
	}
	if consumption && f.Get("closing") != "" {
		var fault error
		request.Closing, fault = s.readClosing(r, f)
		check("closing", fault)
	}
	days := readDays(f, consumption && f.Get("closing") == "")
	request.From, request.To = days.dates()
	if preset := f.Get("preset"); preset != "" {
		if err := request.Preset.UnmarshalText([]byte(preset)); err != nil {
			f.Refuse("preset", err.Error())
		}
	}
	request.Meters = strings.FieldsFunc(f.Get("meter"), func(c rune) bool { return unicode.IsSpace(c) || c == ',' || c == ';' })
	_, fault := report.Selection{Meters: request.Meters}.Filter(ctx, s.store, time.UTC)
	check("meter", fault)
	request.Gateway = f.Get("gateway")
	_, fault = report.Selection{Gateway: request.Gateway}.Filter(ctx, s.store, time.UTC)
	check("gateway", fault)
	request.Building = f.Get("building")
	_, fault = pointdb.FindBuilding(ctx, s.store, request.Building)
	check("building", fault)
	if !consumption {
		return request, err
	}

	if err := request.Every.UnmarshalText([]byte(f.Get("every"))); err != nil {
		f.Refuse("every", err.Error())
	}
	request.Tolerance, fault = billing.ParseTolerance(f.Get("tolerance"))
	check("tolerance", fault)
	if point := f.Get("point"); point != "" {
		request.Points = []string{point}
		_, fault = pointdb.Find(ctx, s.store, point)
		check("point", fault)
	}
	if !f.Refused() {
		check("last", billing.Request{Period: period.Period(days)}.Check())
	}
	return request, err
}

// readClosing returns the id of the chosen version, and puts its dates in place of those that the form always has.
func (s *server) readClosing(r *http.Request, f *form) (int64, error) {
	closed, err := perioddb.ByID(r.Context(), s.store, f.Number("closing", 1, math.MaxUint32))
	if err == nil {
		f.Set("first", closed.From.In(guard.ZoneOf(r)).Format(time.DateOnly))
		f.Set("last", closed.To.Add(-time.Second).In(guard.ZoneOf(r)).Format(time.DateOnly))
		f.Set("every", "")
	}
	return closed.ID, err
}

// dayRange holds dates as midnights in UTC. To is the day after the last.
type dayRange period.Period

// readDays reads the fields first and last, both of which belong to the period. So does all of a month given as last.
func readDays(f *form, required bool) dayRange {
	read := func(name string, dayOf func(typeddate.Date) time.Time) (day time.Time) {
		date, err := typeddate.Parse(f.Get(name))
		switch given := f.Get(name) != ""; {
		case given && err != nil:
			f.Refuse(name, err.Error())
		case !given && required, date.Precision > typeddate.Day:
			f.Refuse(name, "give a date such as 2026-01-31")
		case given:
			day = dayOf(date)
			f.Set(name, day.Format(time.DateOnly)) // a date input shows no other spelling, and the file is named by it
		}
		return day
	}
	days := dayRange{From: read("first", func(d typeddate.Date) time.Time { return d.Time })}
	if last := read("last", typeddate.Date.LastDay); !last.IsZero() {
		if days.To = last.AddDate(0, 0, 1); last.Before(days.From) {
			f.Refuse("last", "the last day cannot come before the first")
		}
	}
	return days
}

func (d dayRange) dates() (from, to string) {
	if !d.From.IsZero() {
		from = d.From.Format(time.DateOnly)
	}
	if !d.To.IsZero() {
		to = d.To.Format(time.DateOnly)
	}
	return from, to
}
