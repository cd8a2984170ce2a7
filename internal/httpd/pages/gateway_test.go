package pages_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/simulate"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/fleettest"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/webtest"
)

// gatewaySite is a site whose gateways have called once. The first is named webtest.HostileText.
type gatewaySite struct {
	*webtest.Site
	rig   *fleettest.Rig
	first *simulate.Gateway
	path  string // of the first
}

func newGatewaySite(t *testing.T, gateways int) gatewaySite {
	t.Helper()
	site := webtest.New(t)
	rig := fleettest.New(t, site.Store, gateways)
	rig.Call(rig.Gateways...)
	first := rig.Gateways[0]
	site.Check(app.ChangeGateway(t.Context(), site.Store, first.Serial, fleet.GatewayChange{Name: new(webtest.HostileText), Site: new(webtest.HostileText)}))
	return gatewaySite{site, rig, first, "/gateways/" + first.Serial.String()}
}

func TestGatewayListAndForm(t *testing.T) {
	t.Parallel()
	webtest.New(t).As(userdb.RoleViewer).Get("/gateways").Expect(200, "No gateways yet", "ftp.example.org:2121")
	site := newGatewaySite(t, 2)
	operator := site.As(userdb.RoleOperator)
	_, err := importtest.Store(t.Context(), site.Store, []importtest.File{{Name: "notes.bin", Content: []byte{1}}}, time.Time{})
	site.Check(err)

	operator.Post("/gateways/new", "serial", "nonsense", "name", "Kept", "file_key", "12").
		Expect(422, "not a gateway serial number", "32 hex digits", `value="Kept"`)
	operator.Post("/gateways/new", "serial", site.first.Serial.String()).Expect(422, "in the list already")
	operator.Post("/gateways/new", "serial", "k000001", "name", "School", "account", "fleet", "file_iv", strings.Repeat("ab", 16)).
		Follow().Expect(200, "Added gateway 02000001", "Has not called", "Unconfirmed").Lacks("abab")
	operator.Get("/gateways").Expect(200, "Imported files", "School", "1–4 of 4")
	operator.Get("/gateways?q=scho").Expect(200, "1–1 of 1")
	operator.Get("/gateways?state=overdue").Expect(200, "No gateway matches")
	operator.Get("/gateways?state=nonsense").Expect(400)
	operator.Get("/gateways/import").Expect(200, "name no gateway")
	operator.Get("/gateways/import/config").Expect(404)
	operator.Get("/gateways/K999999").Expect(404)

	// A form that was open while the gateway moved does not move it back.
	form := operator.Get("/gateways/K000001/edit").Expect(200)
	site.rig.AddAccount(simulate.Account{Login: "south", Password: "s"})
	site.Check(app.ChangeGateway(t.Context(), site.Store, 0x02000001, fleet.GatewayChange{Account: new("south")}))
	form.Submit("/gateways/K000001/edit", "name", "College", "account", "fleet").Follow().Expect(200, "College", "south")

	// Either account alone can be changed.
	for _, want := range [][2]string{{"south", "fleet"}, {"fleet", "fleet"}} {
		operator.Get("/gateways/K000001/edit").Submit("/gateways/K000001/edit", "account", want[0], "control_account", want[1]).Expect(303)
		gateway, err := gatewaydb.BySerial(t.Context(), site.Store, "K000001")
		if got := [2]string{gateway.Account, gateway.ControlAccount}; err != nil || got != want {
			t.Errorf("the accounts are %q, want %q (%v)", got, want, err)
		}
	}
}

func TestPagesAndAPIAskAboutAMistypedSerial(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	operator := site.As(userdb.RoleOperator)
	operator.Post("/gateways/new", "serial", "0200099E").Follow().Expect(200, "Added gateway 0200099E.")
	operator.Post("/gateways/new", "serial", "2000099e", "name", "Kept").Expect(422, "did you mean 0200099E?", `name="new"`, `value="Kept"`)
	operator.Get("/gateways/2000099E").Expect(404)
	operator.Post("/gateways/new", "serial", "2000099e", "new", "on").Follow().Expect(200, "Added gateway 2000099E.")

	patch := func(serial, body string) webtest.Reply {
		return site.WithToken(userdb.ScopeWrite).Send("PATCH", "/api/v1/gateways/"+serial, "application/json", strings.NewReader(body))
	}
	patch("20099e", `{}`).Expect(409, "did you mean 0200099E?")
	patch("20099e", `{"new":true}`).Expect(200, `"serial":"0220099E"`).Lacks("warning")
	patch("K00099F", `{}`).Expect(200, `"warning":"It is another gateway than the similar 0200099E."`)
}

func TestViewerSeesNoSecretOfAConfigAndChangesNothing(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	secrets := []string{fleettest.Account.Password, "second-password", "apn-password", `"7391"`, strings.Repeat("C3", 16), "in-a-comment"}
	site.rig.Publish(site.first, fleettest.Config(nil))
	config, err := gatewaycfg.Parse([]byte(strings.Replace(string(fleettest.Config(fleettest.Settings{
		gatewaycfg.DataPassword: secrets[1], gatewaycfg.OperatorPassword: secrets[2], gatewaycfg.PIN: "7391", gatewaycfg.FileKey: secrets[4],
	}).Draft()), "<syst", "<!-- in-a-comment --><syst", 1)))
	site.Check(err)
	site.rig.Publish(site.first, config)
	site.rig.Call(site.first)

	viewer := site.As(userdb.RoleViewer)
	for _, part := range strings.Fields(`? /meters /uploads /log /transcripts /meter-list?heard=1 /firmware
		/config /config/2 /config/3 /config/3?from=0 /config/2?from=3 /config/3/download`) {
		viewer.Get(site.path + part).Expect(200).Lacks(secrets...).Lacks(`method="post" action="/gateways`)
	}
	site.As(userdb.RoleOperator).Get(site.path+"/config/3/download").Expect(200, secrets...)
	for _, route := range site.Server.Routes() {
		method, pattern, _ := strings.Cut(route.Pattern, " ")
		if !strings.HasPrefix(pattern, "/gateways") {
			continue
		}
		if method == http.MethodPost || strings.HasSuffix(pattern, "/edit") || strings.HasSuffix(pattern, "/rollback") {
			path := strings.NewReplacer("/gateways/{serial}", site.path, "{version}", "2", "{id}", "1").Replace(pattern)
			viewer.Send(method, path, "", nil).Expect(403)
		}
	}
}

func TestMeterListPages(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	operator, path := site.As(userdb.RoleOperator), site.path+"/meter-list"
	one, two := site.first.Meters[0].Address(), site.first.Meters[1].Address()
	operator.Get(path+"?heard=1").Expect(200, one.String(), two.String())
	operator.Post(path, "meters", "\n"+one.String()+"\n123\n").Expect(422, "line 3", one.String())
	review := operator.PostFiles(path, "file", []webtest.File{{Name: "list.csv", Content: []byte("\ufeffAddress\r\n" + two.String())}},
		"meters", one.String(), "mode", "replace").Expect(200, "4 meters now being read")
	review.Submit(path, "action", "publish").Expect(422, "tick this")
	review.Submit(path, "action", "publish", "confirmed", "on").Follow().Expect(200, "Clear command", "2 meters on the list")
	if site.rig.Call(site.first); len(site.first.MeterList) != 2 {
		t.Fatalf("the gateway holds %v", site.first.MeterList)
	}
	operator.Post(path+"/clear").Follow().Expect(200, "No list")
	operator.Post(site.path+"/withdraw/3").Follow().Expect(200, "Withdrew the clear command", "2 meters on the list")
	operator.Post(site.path + "/withdraw/3").Expect(409)
}

func TestFirmwarePages(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 2)
	operator, path := site.As(userdb.RoleOperator), site.path+"/firmware"
	operator.PostFiles(path, "file", nil).Expect(422, "Choose a file")
	operator.PostFiles(path, "file", []webtest.File{{Name: webtest.HostileText, Content: []byte("image")}}).Expect(422, "does not tell")
	operator.PostFiles(path, "file", []webtest.File{{Name: "fw.tar", Content: []byte("image")}}, "firmware", "3.1.0").Follow().Expect(200, "Staged firmware 3.1.0")
	site.rig.Call(site.first)
	operator.Get("/gateways/firmware").Expect(200, "2 gateways", "amrgateway_3.1.0.tar").
		Submit("/gateways/firmware", "stored", "3.1.0").Follow().Expect(200, "for 1 gateway", "already runs")
	if site.rig.Call(site.rig.Gateways[1]); string(site.rig.Gateways[1].FirmwareImage) != "image" {
		t.Error("the second gateway did not get the file")
	}
}

func TestGatewayPagesInABrowser(t *testing.T) {
	site := webtest.New(t)
	rig := fleettest.New(t, site.Store, 1)
	_, trouble := site.AddFleet(4, 8, 80)
	g, weak := rig.Gateways[0], "/gateways/"+trouble.WeakBattery.Serial.String()
	path := "/gateways/" + g.Serial.String()
	site.Check(app.ChangeGateway(t.Context(), site.Store, trouble.WeakBattery.Serial, fleet.GatewayChange{Name: new("Town hall"), Site: new("Roof, east side")}))
	rig.Call(g)
	rig.Publish(g, fleettest.Config(nil))
	rig.Call(g)
	aside := gatewaySite{Site: site}.receive(fleettest.Account, gp2.FileName(g.Serial, time.Now().AddDate(0, 0, -3), gp2.Plain), "this is no GP2 file")

	tab := site.Browse(userdb.RoleOperator)
	for _, page := range []struct{ name, path, says string }{
		{"gateways", "/gateways", "Gateway battery low"},
		{"gateway", weak, "Battery voltage"},
		{"gateway-new", "/gateways/new", "Serial number"},
		{"gateway-meters", weak + "/meters?sort=signal", "dBm"},
		{"gateway-log", path + "/log", "Config received, config installed"},
		{"gateway-transcripts", path + "/transcripts", "PASS ****"},
		{"gateway-meter-list", path + "/meter-list?heard=1", "No list"},
		{"gateway-firmware", path + "/firmware", "3.0.0"},
		{"gateways-transcripts", "/gateways/transcripts", "No such calls"},
		{"uploads", "/uploads", "Unreadable"},
		{"upload", aside, "Download the original"},
	} {
		tab.Visit(page.path)
		tab.Expect(page.says)
		tab.Inspect(page.name)
	}

	tab.Visit("/gateways")
	tab.Click(`[name=serial][value="` + g.Serial.String() + `"]`)
	tab.Click(`[name=serial][value="` + trouble.WeakBattery.Serial.String() + `"]`)
	tab.Follow(".gateway-actions button")
	tab.Click("[data-preset=weekly]")
	tab.Fill("[name=apn]", "other.example")
	tab.Inspect("gateways-change")
	tab.Follow("[value=review]")
	tab.Expect("1 gateway to change", "1 gateway left out")
	tab.Inspect("gateways-review")
	tab.Click("[name=confirmed]")
	tab.Follow("[value=publish]")
	tab.Expect("Published a new config for 1 gateway", "Rollout pending")
}

func TestMeterListPageAsksForTheColumnAndShowsNoKey(t *testing.T) {
	site := newGatewaySite(t, 1)
	operator, path := site.As(userdb.RoleOperator), site.path+"/meter-list"
	typed := "460638020500E708;460660020500E708;" + listedKey
	operator.Post(path, "meters", typed).Expect(422, "it has 2 addresses", `name="column"`).Lacks(listedKey)
	operator.Post(path, "meters", typed, "column", "2").Expect(200, "ARF-00050260", "Left aside: column 1, column 3.").Lacks(listedKey, "ARF-00050238")
}
