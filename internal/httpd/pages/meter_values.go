package pages

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

type meterValuesPage struct {
	view
	Meter meterdb.Status
	Form  form
	List  listing
	// Values are the newest first.
	Values []meterValue
}

type meterValue struct {
	billing.ListedValue
	// Change is from the value before it that counts, if there is one in the same unit.
	Change *meters.Decimal
}

// valuesAddress is that of a meter's values on the days from one time to another, both included.
func valuesAddress(meter int64, first, last time.Time, zone *time.Location) string {
	return withQuery(&url.URL{Path: meterAddress(meter) + "/values"}, "from", first.In(zone).Format(time.DateOnly), "to", last.In(zone).Format(time.DateOnly))
}

// Back is where a form that is opened here returns to.
func (p *meterValuesPage) Back() string { return p.Form.BackOr(p.Here()) }

// RejectAddress is that of the form which rejects a value.
func (p *meterValuesPage) RejectAddress(v meterValue) string {
	at := v.At.Format(time.RFC3339)
	if v.Origin == billing.DueDate {
		at = v.Dated.String()
	}
	return withQuery(&url.URL{Path: "/readings/reject"},
		"meter", p.Meter.Designation()+"/"+string(p.Meter.Identity.Medium), "time", at, "value", v.Number.String(), "origin", string(v.Origin), "back", p.Back())
}

func (s *server) listMeterValues(w http.ResponseWriter, r *http.Request) (err error) {
	page, zone := meterValuesPage{Form: queryForm(r), List: readListing(r)}, guard.ZoneOf(r)
	if page.Meter, err = s.meterOf(r); err != nil {
		return err
	}
	if days := page.readDays(zone); !page.Form.Refused() {
		values, err := report.MeterValues(r.Context(), s.store, page.Meter.Meter, days, zone)
		if err != nil {
			return err
		}
		all := withChanges(values)
		slices.Reverse(all)
		page.List.Total = len(all)
		page.Values = all[min(page.List.offset(), len(all)):page.List.Last()]
	}
	return s.renderStatus(w, r, page.Form.status(), "meter_values", &page)
}

// readDays reads the fields "from" and "to", the first and the last day. Without them it takes the month up to today,
// and goes back to the radio's last month.
func (p *meterValuesPage) readDays(zone *time.Location) period.Period {
	const mostYears = 3
	day := func(name string, usual time.Time) (year int, month time.Month, date int) {
		typed, err := period.ParseTime(p.Form.Get(name), zone)
		if err != nil {
			p.Form.Refuse(name, err.Error())
		}
		at := cmp.Or(typed, usual).In(zone)
		p.Form.Set(name, at.Format(time.DateOnly))
		return at.Date()
	}
	var days period.Period
	year, month, date := day("to", time.Now())
	days.To = period.StartOfDay(year, month, date+1, zone)
	lastRead := days.To
	if at := p.Meter.ValueAt; at.Before(days.To) && at.After(days.To.AddDate(1-mostYears, 0, 0)) {
		lastRead = at
	}
	year, month, date = day("from", lastRead.AddDate(0, -1, 0))
	switch days.From = period.StartOfDay(year, month, date, zone); {
	case !days.From.Before(days.To):
		p.Form.Refuse("to", "the last day must not come before the first")
	case days.From.Before(days.To.AddDate(-mostYears, 0, 0)):
		p.Form.Refuse("from", fmt.Sprintf("the table can span %d years", mostYears))
	}
	return days
}

func withChanges(values []billing.ListedValue) []meterValue {
	shown := make([]meterValue, len(values))
	var before *billing.ListedValue
	for i, v := range values {
		if shown[i].ListedValue = v; v.Rejected() || v.SuspectTime {
			continue
		}
		if before != nil && before.Unit == v.Unit {
			if change, fits := v.Number.Sub(before.Number); fits {
				shown[i].Change = &change
			}
		}
		before = &values[i]
	}
	return shown
}
