package web

import (
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/ingest"
	"amrftp/internal/simulate"
	"amrftp/internal/testkit/fleettest"
)

// gatewaySite is a site whose gateways have called once. The first is named hostileText.
type gatewaySite struct {
	*testSite
	rig   *fleettest.Rig
	first *simulate.Gateway
	path  string // of the first
}

func newGatewaySite(t *testing.T, gateways int) gatewaySite {
	t.Helper()
	site := newTestSite(t)
	rig := fleettest.New(t, site.store, gateways)
	rig.Call(rig.Gateways...)
	first := rig.Gateways[0]
	site.check(site.store.SetGateway(t.Context(), first.Serial, data.GatewayChange{Name: new(hostileText), Site: new(hostileText)}))
	return gatewaySite{site, rig, first, "/gateways/" + first.Serial.String()}
}

var hiddenField = regexp.MustCompile(`<input type="hidden" name="([^"]+)" value="([^"]*)"`)

// submit posts some fields, and after them the page's hidden ones.
func (r testReply) submit(path string, pairs ...string) testReply {
	r.client.site.t.Helper()
	for _, match := range hiddenField.FindAllStringSubmatch(r.body, -1) {
		pairs = append(pairs, match[1], html.UnescapeString(match[2]))
	}
	return r.client.post(path, pairs...)
}

func (s gatewaySite) receive(account simulate.Account, name, content string) string {
	s.t.Helper()
	found, err := s.store.Account(s.t.Context(), account.Login)
	s.check(err)
	receipt, err := s.store.Receive(s.t.Context(), data.Arrival{Label: ingest.LabelByName(name), AccountID: found.ID, Content: []byte(content)})
	s.check(err)
	s.decode()
	return "/uploads/" + formatCount(receipt.UploadID)
}

func TestGatewayListAndForm(t *testing.T) {
	t.Parallel()
	newTestSite(t).as(data.RoleViewer).get("/gateways").expect(200, "No gateways yet", "ftp.example.org:2121")
	site := newGatewaySite(t, 2)
	operator := site.as(data.RoleOperator)
	_, err := ingest.Import(t.Context(), site.store, []ingest.File{{Name: "notes.bin", Content: []byte{1}}}, time.Time{})
	site.check(err)

	operator.post("/gateways/new", "serial", "nonsense", "name", "Kept", "file_key", "12").
		expect(422, "not a gateway serial number", "32 hex digits", `value="Kept"`)
	operator.post("/gateways/new", "serial", site.first.Serial.String()).expect(422, "in the list already")
	operator.post("/gateways/new", "serial", "k000001", "name", "School", "account", "fleet", "file_iv", strings.Repeat("ab", 16)).
		follow().expect(200, "Added gateway 02000001", "Has not called", "Unconfirmed").lacks("abab")
	operator.get("/gateways").expect(200, "Imported files", "School", "1–4 of 4")
	operator.get("/gateways?q=scho").expect(200, "1–1 of 1")
	operator.get("/gateways?state=overdue").expect(200, "No gateway matches")
	operator.get("/gateways?state=nonsense").expect(400)
	operator.get("/gateways/import").expect(200, "name no gateway")
	operator.get("/gateways/import/config").expect(404)
	operator.get("/gateways/K999999").expect(404)

	// A form that was open while the gateway moved does not move it back.
	form := operator.get("/gateways/K000001/edit").expect(200)
	site.rig.AddAccount(simulate.Account{Login: "south", Password: "s"})
	site.check(site.store.SetGateway(t.Context(), 0x02000001, data.GatewayChange{Account: new("south")}))
	form.submit("/gateways/K000001/edit", "name", "College", "account", "fleet").follow().expect(200, "College", "south")
}

func TestPagesAndAPIAskAboutAMistypedSerial(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	operator := site.as(data.RoleOperator)
	operator.post("/gateways/new", "serial", "0200099E").follow().expect(200, "Added gateway 0200099E.")
	operator.post("/gateways/new", "serial", "2000099e", "name", "Kept").expect(422, "did you mean 0200099E?", `name="new"`, `value="Kept"`)
	operator.get("/gateways/2000099E").expect(404)
	operator.post("/gateways/new", "serial", "2000099e", "new", "on").follow().expect(200, "Added gateway 2000099E.")

	patch := func(serial, body string) testReply {
		return site.withToken(data.ScopeWrite).send("PATCH", apiRoot+"/gateways/"+serial, "application/json", strings.NewReader(body))
	}
	patch("20099e", `{}`).expect(409, "did you mean 0200099E?")
	patch("20099e", `{"new":true}`).expect(200, `"serial":"0220099E"`).lacks("warning")
	patch("K00099F", `{}`).expect(200, `"warning":"It is another gateway than the similar 0200099E."`)
}

func TestUploadsSayWhyAndCanBeDownloaded(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	other := simulate.Account{Login: "other", Password: "o"}
	site.rig.AddAccount(other)
	name := gp2.FileName(site.first.Serial, time.Now(), gp2.Plain)
	aside, stray := site.receive(other, name, "foreign"), site.receive(other, hostileText+".xml", "pwd=stray-secret")
	broken := site.receive(fleettest.Account, name, "this is no GP2 file")

	operator, viewer := site.as(data.RoleOperator), site.as(data.RoleViewer)
	viewer.get("/uploads?show=set_aside").expect(200, aside).lacks(stray, broken)
	viewer.get("/uploads?show=kept").expect(200, stray).lacks(aside)
	viewer.get(site.path+"/uploads?show=troubled").expect(200, broken, "Unreadable").lacks(`"/uploads/1"`)
	operator.get(aside).expect(200, "belongs to another FTP account", "other", "Change the gateway's account")
	operator.get(stray+"/download").expect(200, "stray-secret")
	viewer.get(stray).expect(200).lacks("Download")
	viewer.get(stray + "/download").expect(403)
	original, err := site.store.UploadContent(t.Context(), 1)
	site.check(err)
	if got := viewer.get("/uploads/1/download").expect(200); got.body != string(original) {
		t.Error("the download is not the original")
	}
}

func TestViewerSeesNoSecretOfAConfigAndChangesNothing(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	secrets := []string{fleettest.Account.Password, "second-password", "apn-password", `"7391"`, strings.Repeat("C3", 16), "in-a-comment"}
	site.rig.Publish(site.first, fleettest.Config(nil))
	config, err := gatewaycfg.Parse([]byte(strings.Replace(string(fleettest.Config(fleettest.Settings{
		gatewaycfg.DataPassword: secrets[1], gatewaycfg.OperatorPassword: secrets[2], gatewaycfg.PIN: "7391", gatewaycfg.FileKey: secrets[4],
	}).Draft()), "<syst", "<!-- in-a-comment --><syst", 1)))
	site.check(err)
	site.rig.Publish(site.first, config)
	site.rig.Call(site.first)

	viewer := site.as(data.RoleViewer)
	for _, part := range strings.Fields(`? /meters /uploads /log /transcripts /meter-list?heard=1 /firmware
		/config /config/2 /config/3 /config/3?from=0 /config/2?from=3 /config/3/download`) {
		viewer.get(site.path + part).expect(200).lacks(secrets...).lacks(`method="post" action="/gateways`)
	}
	site.as(data.RoleOperator).get(site.path+"/config/3/download").expect(200, secrets...)
	for _, route := range site.server.gatewayRoutes() {
		method, pattern, _ := strings.Cut(route.pattern, " ")
		if method == http.MethodPost || strings.HasSuffix(pattern, "/edit") || strings.HasSuffix(pattern, "/rollback") {
			path := strings.NewReplacer("/gateways/{serial}", site.path, "{version}", "2", "{id}", "1").Replace(pattern)
			viewer.send(method, path, "", nil).expect(403)
		}
	}
}

func TestMeterListPages(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	operator, path := site.as(data.RoleOperator), site.path+"/meter-list"
	one, two := site.first.Meters[0].Address(), site.first.Meters[1].Address()
	operator.get(path+"?heard=1").expect(200, one.String(), two.String())
	operator.post(path, "meters", "\n"+one.String()+"\n123\n").expect(422, "line 3", one.String())
	review := operator.postFiles(path, "file", []postedFile{{"list.csv", []byte("\ufeffAddress\r\n" + two.String())}},
		"meters", one.String(), "mode", "replace").expect(200, "4 meters now being read")
	review.submit(path, "action", "publish").expect(422, "tick this")
	review.submit(path, "action", "publish", "confirmed", "on").follow().expect(200, "Clear command", "2 meters on the list")
	if site.rig.Call(site.first); len(site.first.MeterList) != 2 {
		t.Fatalf("the gateway holds %v", site.first.MeterList)
	}
	operator.post(path+"/clear").follow().expect(200, "No list")
	operator.post(site.path+"/withdraw/3").follow().expect(200, "Withdrew the clear command", "2 meters on the list")
	operator.post(site.path + "/withdraw/3").expect(409)
}

func TestFirmwarePages(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 2)
	operator, path := site.as(data.RoleOperator), site.path+"/firmware"
	operator.postFiles(path, "file", nil).expect(422, "Choose a file")
	operator.postFiles(path, "file", []postedFile{{hostileText, []byte("image")}}).expect(422, "does not tell")
	operator.postFiles(path, "file", []postedFile{{"fw.tar", []byte("image")}}, "firmware", "3.1.0").follow().expect(200, "Staged firmware 3.1.0")
	site.rig.Call(site.first)
	operator.get("/gateways/firmware").expect(200, "2 gateways", "amrgateway_3.1.0.tar").
		submit("/gateways/firmware", "stored", "3.1.0").follow().expect(200, "for 1 gateway", "already runs")
	if site.rig.Call(site.rig.Gateways[1]); string(site.rig.Gateways[1].FirmwareImage) != "image" {
		t.Error("the second gateway did not get the file")
	}
}

func TestGatewayPagesInABrowser(t *testing.T) {
	site := newTestSite(t)
	rig := fleettest.New(t, site.store, 1)
	_, trouble := site.addFleet(4, 8, 80)
	g, weak := rig.Gateways[0], "/gateways/"+trouble.WeakBattery.Serial.String()
	path := "/gateways/" + g.Serial.String()
	site.check(site.store.SetGateway(t.Context(), trouble.WeakBattery.Serial, data.GatewayChange{Name: new("Town hall"), Site: new("Roof, east side")}))
	rig.Call(g)
	rig.Publish(g, fleettest.Config(nil))
	rig.Call(g)
	aside := gatewaySite{testSite: site}.receive(fleettest.Account, gp2.FileName(g.Serial, time.Now().AddDate(0, 0, -3), gp2.Plain), "this is no GP2 file")

	tab := site.browse(data.RoleOperator)
	for _, page := range []struct{ name, path, says string }{
		{"gateways", "/gateways", "Battery low"},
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
	tab.Expect("Published a new config for 1 gateway", "Change pending")
}
