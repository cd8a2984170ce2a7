package pages

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"amrftp/internal/alert"
	"amrftp/internal/app"
	"amrftp/internal/httpd/input"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/message"
	"amrftp/internal/report"
	"amrftp/internal/store/alertdb"
)

type shownAlert struct {
	alertdb.Alert
	About   alert.Kind
	Message message.Message
}

func shownAlerts(alerts []alertdb.Alert) []shownAlert {
	shown := make([]shownAlert, len(alerts))
	for i, a := range alerts {
		shown[i] = shownAlert{a, alert.KindOf(a.Kind), alertdb.MessageOf(a)}
	}
	return shown
}

// Label names the meter or gateway, by its name if it has one.
func (a shownAlert) Label() string { return cmp.Or(a.Name, alert.Subject(a.Alert)) }

// Link leads to where the alert can be dealt with.
func (a shownAlert) Link() string {
	gateway := "/gateways/" + url.PathEscape(a.Gateway)
	switch {
	case a.Kind == alert.BilledFigureChanged:
		return periodAddress("/billing/changes", report.QueryDescribedAs(a.Topic))
	case a.Kind == alert.DeliveryFailed && a.Topic == alert.BrokerTopic:
		return "/settings/mqtt"
	case a.Kind == alert.DeliveryFailed:
		return deliveryAddress(a.Topic)
	case a.MeterID != 0:
		return fmt.Sprint("/meters/", a.MeterID)
	case a.Kind == alert.UploadUnreadable && a.Topic != "":
		return "/uploads?show=kept"
	case a.GatewayID == 0:
		return "/uploads"
	case a.Kind == alert.UploadUnreadable:
		return gateway + "/uploads"
	}
	return gateway
}

type alertsPage struct {
	view
	Form   form
	Kinds  []option
	Alerts []shownAlert
	// New counts the alerts of the chosen kind that nobody has acknowledged.
	New   int64
	Older string
}

func readAlertFilter(f form) (filter alertdb.Filter, err error) {
	if filter.State, err = alert.ParseState(cmp.Or(f.Get("state"), string(alertdb.Open))); err != nil {
		return filter, err
	}
	filter.Before, _ = strconv.ParseInt(f.Get("before"), 10, 64)
	filter.Kind, err = alert.ParseKind(f.Get("kind"))
	return filter, err
}

func (s *server) listAlerts(w http.ResponseWriter, r *http.Request) error {
	page := alertsPage{Form: queryForm(r)}
	filter, err := readAlertFilter(page.Form)
	if err != nil {
		return err
	}
	building, err := input.ChosenBuilding(r, s.store)
	if err != nil {
		return err
	}
	filter.BuildingID = building.ID
	alerts, err := alertdb.List(r.Context(), s.store, filter, rowsPerPage+1)
	if err != nil {
		return err
	}
	if len(alerts) > rowsPerPage {
		alerts = alerts[:rowsPerPage]
		page.Older = strconv.FormatInt(alerts[rowsPerPage-1].ID, 10)
	}
	page.Alerts = shownAlerts(alerts)
	counts, err := alertdb.CountsIn(r.Context(), s.store, building.ID)
	if err != nil {
		return err
	}
	for _, kind := range alert.Kinds {
		label := kind.Title
		if open := counts[kind.Name].Open; open > 0 {
			label += " (" + wording.Count(open) + " open)"
		}
		page.Kinds = append(page.Kinds, option{Value: string(kind.Name), Label: label})
		if filter.Kind == "" || filter.Kind == kind.Name {
			page.New += counts[kind.Name].New
		}
	}
	return s.render(w, r, "alerts", &page)
}

// acknowledgeAlerts takes one alert, or all of the kind and building in the query up to the newest that the page showed.
func (s *server) acknowledgeAlerts(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	var choice app.AlertChoice
	if f.Get("up_to") != "" {
		query := queryForm(r)
		choice = app.AlertChoice{All: true, Kind: query.Get("kind"), Building: query.Get("building"), UpTo: f.Number("up_to", 1, 1<<62)}
	} else if f.Get("alert") != "" {
		choice.IDs = []int64{f.Number("alert", 0, 1<<62)}
	}
	if err := f.Fault(); err != nil {
		return err
	}
	acknowledged, err := app.AcknowledgeAlerts(r.Context(), s.store, choice)
	if err != nil {
		return err
	}
	return s.done(w, r, withQuery(r.URL), "Acknowledged "+formatCounted(acknowledged, "alert")+".")
}
