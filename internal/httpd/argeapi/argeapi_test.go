package argeapi_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"amrftp/internal/app"
	"amrftp/internal/arge"
	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/settings"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/testenv"
	"amrftp/internal/testkit/webtest"
)

// The specification has its own licence, and is no part of this repository.
const specification = "arge/arge-spec-consumption-data.yaml"

func TestMain(m *testing.M) { webtest.Main(m) }

// estate is a site with two buildings, whose meters have values in 2025.
type estate struct {
	*webtest.Site
	api  *webtest.Client
	spec *openapi3.T
}

func newEstate(t *testing.T, store *db.DB) estate {
	e := estate{Site: webtest.NewOn(t, store)}
	e.api = e.WithToken(userdb.ScopeWrite)
	if content, found := testenv.Outside(t, specification); found {
		e.spec = metertest.Must(openapi3.NewLoader().LoadFromData(content))
	}
	e.add("1", "m3", `"building": "H1", "role": "main"`, "01-01 100", "02-01 150")
	e.add("2", "m3", `"building": "H1", "flat": "1", "customer": "Old"`, "01-01 10", "01-16 11", "02-01 12.5", "03-01 14")
	e.add("3", "GJ", `"building": "H1", "flat": "1", "customer": "Old"`, "01-01 1", "01-16 2", "02-01 2.8")
	e.add("4", "m3", `"building": "H1", "flat": "Ground left"`, "01-01 5", "01-10 6")
	e.add("5", "m3", `"building": "H2", "flat": "1"`, "01-01 1", "02-01 8")
	return e
}

func (e estate) call(request, body string, status int) {
	e.T.Helper()
	method, path, _ := strings.Cut(request, " ")
	e.api.Send(method, "/api/v1"+path, "application/json", strings.NewReader(body)).Expect(status)
}

func (e estate) add(meter, unit, where string, lines ...string) {
	e.T.Helper()
	e.Meters().Hear(meter, unit, lines...)
	e.call("POST /points", fmt.Sprintf(`{"name": "P%s", "meter": %q, %s}`, meter, meter, where), 201)
}

func (e estate) move(id int64, building, flat string) {
	p := metertest.Must(pointdb.ByID(e.T.Context(), e.Store, id))
	e.Check(app.EditPointIn(e.T.Context(), e.Store, p, p.PointDetails, points.TypedLocation{Building: building, Flat: flat}))
}

func (e estate) close(month, building string) {
	to := metertest.Time(month+"-01").AddDate(0, 1, 0).Format(time.DateOnly)
	metertest.Must(app.ClosePeriod(e.T.Context(), e.Store, report.PeriodQuery{From: month, To: to, Building: building}, true))
}

// manager is a property manager's software.
type manager struct {
	estate
	client *webtest.Client
	secret string
}

func (e estate) login(name, password string) manager {
	m := manager{e, e.Anonymous(), password}
	m.client.Header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(name+":"+password)))
	return m
}

func (e estate) manager(name string, buildings ...string) manager {
	return e.login(name, metertest.Must(app.AddToken(e.T.Context(), e.Store, name, userdb.ScopeArge, buildings...)))
}

// get asks for a billing unit's periods, or for what follows them in the address, and holds the reply against the specification.
func (m manager) get(unit, rest string) webtest.Reply {
	m.T.Helper()
	path := "/api/arge/billingunits/" + unit + "/consumptions/periods" + rest
	reply, r := m.client.Get(path), httptest.NewRequest("GET", path, nil)
	if m.spec != nil {
		route := &routers.Route{Spec: m.spec, Operation: m.spec.Paths.Value(strings.TrimPrefix(m.Server.PatternOf(r), "GET /api/arge")).Get}
		m.Check(openapi3filter.ValidateResponse(m.T.Context(), &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{Request: r, Route: route},
			Status:                 reply.Status, Header: reply.Header, Body: io.NopCloser(strings.NewReader(reply.Body)),
			Options: &openapi3filter.Options{IncludeResponseStatus: true},
		}))
	}
	return reply
}

func (m manager) updates(unit, query string) map[string]time.Time {
	m.T.Helper()
	var reply struct {
		BillingUnit struct {
			Periods []struct {
				Period string
				Update time.Time
			}
		}
	}
	m.Check(json.Unmarshal([]byte(m.get(unit, query).Expect(200).Body), &reply))
	updates := make(map[string]time.Time)
	for _, p := range reply.BillingUnit.Periods {
		updates[p.Period] = p.Update
	}
	return updates
}

func TestAMonthFromOpenToClosed(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		e := newEstate(t, store)
		m := e.manager("pm", "h1")
		metertest.Must(app.ChangeTenant(t.Context(), store, app.TenantChange{Home: app.HomeQuery{Building: "H1", Flat: "1"}, Date: "2025-01-16", Customer: "New"}, false))
		// Both tenants together: 12.5 - 10 m³, and 1.8 GJ, which are 500 kWh.
		const flatOne = `{"reference":{"mscnumber":"1"},"consumptions":[` +
			`{"service":"COLD_WATER","unitofmeasure":"M3","amount":2.5,"converted":false,"estimated":false,"errors":false},` +
			`{"service":"HEATING","unitofmeasure":"KWH","amount":500,"converted":true,"estimated":false,"errors":false}],"benchmarks":[` +
			`{"service":"COLD_WATER","unitofmeasure":"M3","amount":2.5},{"service":"HEATING","unitofmeasure":"KWH","amount":500}]}`
		m.get("h1", "/2025-01").Expect(200, `{"billingunit":{"reference":{"mscnumber":"H1"},"period":"2025-01","residentialunits":[`+flatOne+`]}}`)
		e.As(userdb.RoleViewer).Get("/buildings/1").Expect(200, "1 ARGE number missing")
		e.As(userdb.RoleAdmin).Get("/settings/tokens").Expect(200, "1 number missing")

		e.Check(app.SetArgeNumbers(t.Context(), store, 1, arge.Change{Flat: "ground LEFT", Number: "0002"}))
		m.get("H1", "/2025-01").Expect(200, flatOne,
			`"0002"},"consumptions":[{"service":"COLD_WATER","unitofmeasure":"M3","converted":false,"estimated":false,"errors":true}]`)
		e.As(userdb.RoleViewer).Get("/buildings/1").Expect(200).Lacks("ARGE number missing")
		before := m.updates("H1", "?year=2025")

		// The old meter counted 2 m³ and the new one 1.5, so the mean is (2.5 + 3.5) / 2.
		e.Meters().Hear("6", "m3", "01-21 0.2", "02-01 1.5")
		e.call("POST /points/4/swap", `{"new_meter": "6", "date": "2025-01-20", "old_reading": 7, "new_reading": 0}`, 200)
		swapped := m.get("H1", "/2025-01").Expect(200, `"amount":3.5,`, `"M3","amount":3}`).Lacks(`"errors":true`).Body
		after := m.updates("H1", "")
		if !after["2025-01"].After(before["2025-01"]) || !after["2025-06"].Equal(before["2025-06"]) || len(before) != 12 {
			t.Errorf("January has changed and June has not, but the updates went from %v to %v", before, after)
		}

		e.close("2025-01", "")
		e.move(2, "H1", "Top floor")
		e.move(4, "H1", "2")
		e.add("7", "m3", `"building": "H1", "flat": "1"`, "01-01 0", "02-01 50")
		m.get("H1", "/2025-01").Expect(200, swapped)
		e.call("PATCH /buildings/1/numbers", `{"flats": [{"name": "Ground left", "number": ""}]}`, 200)
		e.api.Get("/api/v1/buildings/1/numbers").Expect(200, `{"name":"Ground left","set":false,"problem":"name_does_not_fit"}`)
		e.As(userdb.RoleViewer).Get("/buildings/1").Expect(200, "2 ARGE numbers missing") // the closed name, and the top floor
	})
}

func TestWhichPeriodsThereAre(t *testing.T) {
	t.Parallel()
	e := newEstate(t, storetest.Open(t))
	e.Check(app.ChangeSettings(t.Context(), e.Store, settings.Change{TimeZone: new("Europe/Berlin")}))
	m, now := e.manager("pm", "H2"), time.Now().In(metertest.Must(time.LoadLocation("Europe/Berlin")))
	if got, want := len(m.updates("H2", "")), 12*(now.Year()-2025)+int(now.Month())-1; got != want {
		t.Errorf("got %d periods, want the %d from January 2025 to the last month", got, want)
	}
	m.get("H2", "/2025-01").Expect(200, `"amount":7,`)
	m.get("H2", "/2025-06").Expect(200, `"errors":true`).Lacks("amount")
	m.get("H2", now.Format("/2006-01")).Expect(404, "not over")
	for _, year := range []string{"1900", "2024", "9999"} {
		m.get("H2", "?year="+year).Expect(200, `"periods":[]`)
	}
	for _, rest := range []string{"/2024-12", "/1900-01", "/0001-01", "/9999-12", "/2025-13", "/2025-1", "/2025-01-01", "/2025", "?year=25", "?year=0001", "?year=x"} {
		m.get("H2", rest).Expect(404)
	}
}

func TestATokenSeesOnlyItsBuildings(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		e, ctx := newEstate(t, store), t.Context()
		m := e.manager("pm", "H2")
		hidden := func(units ...string) {
			t.Helper()
			for _, unit := range units {
				for _, rest := range []string{"", "/2025-01", "/9999-01", "/x"} {
					m.get(unit, rest).Expect(404, m.get("nowhere", rest).Body)
				}
			}
		}
		hidden("H1", "%20", "%00", "1", "2")

		// The token keeps to the building, and not to its name or number.
		e.Check(app.RenameBuilding(ctx, store, 2, "Mill House 2"))
		e.Check(app.RenameBuilding(ctx, store, 1, "H2"))
		hidden("H2", "Mill%20House%202")
		e.Check(app.SetArgeNumbers(ctx, store, 2, arge.Change{Number: "7/Ü"}))
		m.get("7%2F%C3%BC", "/2025-01").Expect(200, `"7/Ü"`, `"amount":7,`)

		// What was billed in another building stays there.
		e.close("2025-01", "H2")
		e.move(2, "Mill House 2", "9")
		m.get("7%2F%C3%9C", "/2025-01").Expect(200).Lacks(`"9"`, "2.5")
		m.get("7%2F%C3%9C", "/2025-02").Expect(200, `"amount":1.5,`)

		e.move(2, "H2", "1")
		e.move(5, "H2", "5")
		m.get("7%2F%C3%9C", "").Expect(200, `"periods":[]`)
		e.Check(app.DeleteBuilding(ctx, store, 2))
		e.move(5, "7/Ü", "5")
		hidden("7%2F%C3%9C", "H2")
		e.As(userdb.RoleAdmin).Get("/settings/tokens").Expect(200, "No building")

		e.Check(app.SetTokenScope(ctx, store, "pm", userdb.ScopeArge, "H2", "h2"))
		m.get("H2", "/2025-01").Expect(200)
		e.Check(app.RemoveToken(ctx, store, "pm"))
		m.get("H2", "/2025-01").Expect(401)
	})
}

func TestLogins(t *testing.T) {
	t.Parallel()
	e := newEstate(t, storetest.Open(t))
	m, other := e.manager("pm", "H1"), e.manager("other", "H2")
	e.login("PM", m.secret).get("H1", "").Expect(200)

	bearer := e.Anonymous()
	bearer.Header.Set("Authorization", "Bearer "+m.secret)
	for _, route := range e.Server.Routes() {
		if method, path := webtest.Example(route.Pattern); !route.Audience.Open && !strings.HasPrefix(path, "/api/arge/") {
			for _, client := range []*webtest.Client{m.client, bearer} {
				reply := client.Send(method, path, "", nil)
				if reply.Status != 401 && reply.Status != 403 && !strings.HasPrefix(reply.Header.Get("Location"), "/login") {
					t.Errorf("%s answers %d", route.Pattern, reply.Status)
				}
			}
		}
	}
	for _, stranger := range []manager{
		{e, bearer, ""}, {e, e.As(userdb.RoleAdmin), ""}, e.login("pm", other.secret), e.login("", m.secret),
		e.login("root", metertest.Must(app.AddToken(t.Context(), e.Store, "root", userdb.ScopeAdmin))),
	} {
		stranger.get("H1", "").Expect(401)
	}
	for range 4 {
		e.login("pm", "wrong").get("H1", "/2025-01").Expect(401)
	}
	m.client.Get("/api/arge/billingunits/H1/consumptions/periods").Expect(429)
	other.get("H2", "").Expect(200)
}
