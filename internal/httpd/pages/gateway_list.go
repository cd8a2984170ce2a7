package pages

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/message"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

// shownGateway is a source's health, with what the templates say about it.
type shownGateway struct{ fleet.Health }

// Path is the address of its page.
func (g shownGateway) Path() string { return gatewayPath(g.Serial) }

func gatewayPath(serial string) string { return "/gateways/" + url.PathEscape(serial) }

// IsGateway tells a gateway from the other sources.
func (g shownGateway) IsGateway() bool { return g.Kind == uploaddb.SourceGateway }

// IsAdeunis tells a gateway that is controlled from here.
func (g shownGateway) IsAdeunis() bool { return uploaddb.IsAdeunis(g.Source) }

// KindName names the kind of source.
func (g shownGateway) KindName() string {
	return map[uploaddb.SourceKind]string{
		uploaddb.SourceGateway: "Gateway", uploaddb.SourceLoRaWAN: "LoRaWAN", uploaddb.SourceDongle: "USB dongle", uploaddb.SourceImport: "Imported files",
	}[g.Kind]
}

// Title is what people call it.
func (g shownGateway) Title() string {
	if g.Name == "" && !g.IsGateway() && g.Serial == string(g.Kind) {
		return g.KindName()
	}
	return cmp.Or(g.Name, g.Serial)
}

// Subtitle says what the title leaves out.
func (g shownGateway) Subtitle() string {
	parts := []string{g.Serial, g.Site}
	if !g.IsGateway() {
		parts[0] = g.KindName()
	} else if g.OtherMake != nil {
		parts = slices.Insert(parts, 0, g.Product())
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" || part == g.Title() }), " · ")
}

type gatewayBadge struct {
	Tone, Label string
	Message     message.Message
}

// Notices are its concerns.
func (g shownGateway) Notices() (notices []gatewayBadge) {
	for _, c := range g.Concerns {
		tone := "warn"
		if c.Kind == fleet.Overdue || c.Kind == fleet.RolloutFailed {
			tone = "bad"
		}
		notices = append(notices, gatewayBadge{tone, c.Kind.Label(), c.Message})
	}
	return notices
}

// Badges say in a few words how it is doing.
func (g shownGateway) Badges() []gatewayBadge {
	badges := slices.CompactFunc(g.Notices(), func(a, b gatewayBadge) bool { return a.Label == b.Label })
	switch {
	case g.OutOfService:
		badges = append(badges, gatewayBadge{Label: "Out of service"})
	case g.Timetable != nil && g.Timetable.Parked:
		badges = append(badges, gatewayBadge{Label: "Parked"})
	case g.LastContact.IsZero() && g.IsGateway():
		badges = append(badges, gatewayBadge{Label: "Has not called"})
	case len(badges) == 0 && !g.LastContact.IsZero():
		badges = append(badges, gatewayBadge{Tone: "good", Label: "OK"})
	}
	if len(g.Pending) > 0 && !g.Has(fleet.RolloutFailed) && !g.Has(fleet.RolloutStuck) {
		badges = append(badges, gatewayBadge{Tone: "info", Label: "Rollout pending"})
	}
	return badges
}

// GSMBars rates the mobile signal from 1 to 4, in the usual bands of a modem's CSQ scale. 0 is unknown.
func (g shownGateway) GSMBars() int {
	switch dbm := g.Summary().GSMDBm; {
	case dbm == 0:
		return 0
	case dbm >= -73:
		return 4
	case dbm >= -83:
		return 3
	case dbm >= -93:
		return 2
	}
	return 1
}

type gatewaysPage struct {
	view
	Form     form
	List     listing
	Gateways []shownGateway
	// Narrowed is set if a search or a filter is in use.
	Narrowed   bool
	FTPAddress string
}

// AnyAdeunis reports whether the list may hold a gateway that can be changed from here.
func (p *gatewaysPage) AnyAdeunis() bool {
	return p.List.Total > len(p.Gateways) || slices.ContainsFunc(p.Gateways, shownGateway.IsAdeunis)
}

func (s *server) gatewayQueryOf(r *http.Request) (statusdb.GatewayQuery, error) {
	f := queryForm(r)
	building, err := input.ChosenBuilding(r, s.store)
	return statusdb.GatewayQuery{
		Search: f.Get("q"), Kind: uploaddb.SourceKind(f.Get("kind")), State: statusdb.GatewayState(f.Get("state")), BuildingID: building.ID,
	}, err
}

func (s *server) listGateways(w http.ResponseWriter, r *http.Request) (err error) {
	page := gatewaysPage{
		Form: queryForm(r), List: readListing(r, "serial", "name", "contact", "battery", "signal", "meters"), FTPAddress: s.options.FTPAddress,
	}
	query, err := s.gatewayQueryOf(r)
	if err != nil {
		return err
	}
	now := time.Now()
	page.Narrowed = query != statusdb.GatewayQuery{}
	query.Order, query.Descending = statusdb.GatewayOrder(page.List.Sort), page.List.Descending
	if page.List.Total, err = statusdb.CountGateways(r.Context(), s.store, query, now); err != nil {
		return err
	}
	found, err := app.ListGateways(r.Context(), s.store, query, now, page.List.offset(), rowsPerPage)
	if err != nil {
		return err
	}
	for _, health := range found {
		page.Gateways = append(page.Gateways, shownGateway{health})
	}
	return s.render(w, r, "gateways", &page)
}

// gatewayChoice is the gateways that a form is about. It travels in the form's field "gateways".
type gatewayChoice []string

// chosenGateways returns those ticked in the list, or with none ticked all that its filter selects.
func (s *server) chosenGateways(r *http.Request) (choice gatewayChoice, err error) {
	if r.Method == http.MethodPost {
		choice = strings.Fields(postedForm(r).Get("gateways"))
	} else if choice = r.URL.Query()["serial"]; choice == nil {
		var query statusdb.GatewayQuery
		if query, err = s.gatewayQueryOf(r); err == nil {
			choice, err = app.GatewaySerials(r.Context(), s.store, query, time.Now())
		}
	}
	if err == nil && len(choice) == 0 {
		err = guard.FailWith(http.StatusBadRequest, "no gateway is chosen: tick some in the list first")
	}
	return choice, err
}

// Value is that of the form's field.
func (c gatewayChoice) Value() string { return strings.Join(c, " ") }

// Words name the first few.
func (c gatewayChoice) Words() string { return fleet.SomeOf(c) }
