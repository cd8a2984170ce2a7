package pages

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"amrftp/internal/app"
	"amrftp/internal/report"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/statusdb"
	"amrftp/meters"
)

// mostGatewayOptions is how many gateways a select can hold. With more, the serial number is typed.
const mostGatewayOptions = 300

// mostCountedToIgnore is the longest list for which "Ignore all" gives its number. Counting more would slow the page.
const mostCountedToIgnore = 20_000

// stateOptions are the values of the filter "state".
var stateOptions = []option{
	{Value: string(meters.OK), Label: "Readable"},
	{Value: app.NeedsKey, Label: "No key or wrong key"},
	{Value: string(meters.NoKey), Label: "No key"},
	{Value: string(meters.WrongKey), Label: "Wrong key"},
	{Value: string(meters.NoFormat), Label: "Awaits a full frame"},
	{Value: string(meters.Truncated), Label: "Cut short"},
	{Value: string(meters.Unsupported), Label: "Unsupported"},
	{Value: string(meters.Malformed), Label: "Damaged"},
}

type metersPage struct {
	view
	Form   form
	List   listing
	Meters []report.PlacedMeter
	// Known counts all meters, and Narrowed the filters in use besides the search.
	Known    int64
	Narrowed int
	// Ignorable is how many meters "Ignore all" would take, unless they are Uncounted.
	Ignorable int
	Uncounted bool

	Media, Makers, Gateways, States, Alarms []option
}

func (s *server) listMeters(w http.ResponseWriter, r *http.Request) error {
	page := metersPage{Form: queryForm(r), List: readListing(r, "number", "name", "medium", "state", "read", "signal")}
	filter, err := page.Form.MeterFilter(r, s.store)
	if err != nil {
		return err
	}
	if err := s.offerMeterFilters(r.Context(), &page); err != nil {
		return err
	}
	if !page.Form.Refused() {
		order := meterdb.Order{By: page.List.Sort, Descending: page.List.Descending}
		found, err := report.ListMeters(r.Context(), s.store, filter, order, page.List.offset(), rowsPerPage, mostCountedToIgnore)
		if err != nil {
			return err
		}
		if page.Meters, err = report.WithPoints(r.Context(), s.store, found.Page...); err != nil {
			return err
		}
		page.List.Total = found.Total
		if page.Uncounted = found.Total > mostCountedToIgnore; !page.Uncounted {
			page.Ignorable = found.Ignorable
		}
	}
	return s.renderStatus(w, r, page.Form.status(), "meters", &page)
}

func (s *server) offerMeterFilters(ctx context.Context, page *metersPage) error {
	counts, err := statusdb.Totals(ctx, s.store)
	if err != nil {
		return err
	}
	choices, err := report.RecentMeterChoices(ctx, s.store)
	if err != nil {
		return err
	}
	page.Known = counts.Meters
	for _, name := range []string{"building", "medium", "maker", "gateway", "state", "alarm", "read_since", "not_read_since", "ignored"} {
		if page.Form.Get(name) != "" {
			page.Narrowed++
		}
	}
	page.Media = namedOptions(choices.Media, page.Form.Get("medium"), asWords)
	page.Makers = namedOptions(choices.Manufacturers, page.Form.Get("maker"), func(letters string) string { return letters })
	page.Alarms = namedOptions(slices.Concat([]meters.Alarm{meterdb.AnyAlarm}, choices.Alarms), page.Form.Get("alarm"), func(alarm string) string {
		if alarm == string(meterdb.AnyAlarm) {
			return "Any alarm"
		}
		return asWords(alarm)
	})
	page.States = stateOptions
	if counts.Gateways > mostGatewayOptions {
		return nil
	}
	gateways, err := gatewaydb.List(ctx, s.store)
	for _, gateway := range gateways {
		page.Gateways = append(page.Gateways, option{Value: gateway.Serial, Label: gateway.Serial + " " + gateway.Name})
	}
	return err
}

// namedOptions includes the chosen value, so that a select never hides a filter that is in use.
func namedOptions[T any](values []T, chosen string, label func(string) string) (options []option) {
	for _, value := range values {
		name := fmt.Sprint(value)
		options = append(options, option{Value: name, Label: label(name)})
	}
	if chosen != "" && !slices.ContainsFunc(options, func(o option) bool { return o.Value == chosen }) {
		options = append(options, option{Value: chosen, Label: label(chosen)})
	}
	return options
}
