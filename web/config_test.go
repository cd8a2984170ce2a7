package web

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"amrftp/data"
	"amrftp/gatewaycfg"
	"amrftp/internal/access"
	"amrftp/internal/testkit/fleettest"
)

func (s gatewaySite) config(version int) *gatewaycfg.Config {
	s.t.Helper()
	config, err := s.store.Config(s.t.Context(), s.rig.Health(s.first).Gateway, version)
	s.check(err)
	return config
}

func TestConfigFormHasEveryParameterAndKeepsWhatWasTyped(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	path := site.path + "/config/edit"
	form := site.as(data.RoleOperator).get(path).expect(200, "first config")
	for _, p := range gatewaycfg.Params() {
		form.expect(200, `name="`+string(p.Name)+`"`, p.Label)
	}
	form.submit(path, "max_meter", "many", "manuf", "K4", "ftp_pwd", hostileText, "cal", strings.Repeat("1", 31)).
		expect(422, `value="many"`, "from 1 to 5000", `value="K4"`, hostileText, "APN (apn) is missing", "never connect")
	form.submit(path, "cal", strings.Repeat("12", 372)).expect(422, "needs 48 rules")
	form.submit(path, "source", "!").expect(400)
	site.rig.WantHistory(site.first)
}

func TestImportedConfigKeepsWhatTheFormDoesNotKnow(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	operator, path := site.as(data.RoleOperator), site.path+"/config/"
	file := strings.NewReplacer("<wakeup", `<extra knob="7"/><wakeup`, "\n", "\r\n", `wmbus_mode="7"`, `wmbus_mode="77"`).Replace(string(fleettest.Config(nil).Draft()))
	operator.postFiles(path+"import", "file", []postedFile{{"x.xml", []byte("no XML")}}).expect(422, `aria-invalid="true"`)
	review := operator.postFiles(path+"import", "file", []postedFile{{"x.xml", []byte("\ufeff" + file)}}).expect(422, `<option value="77" selected>`).
		submit(path+"edit", "wmbus_mode", "3", "preset", "weekly").expect(200, "What can go wrong", `<extra knob="7"/>`)
	review.submit(path+"edit", "action", "edit").expect(200, `<option value="3" selected>`)
	review.submit(path+"edit", "action", "publish").expect(422, "tick this")
	review.submit(path+"edit", "action", "publish", "confirmed", "on", "note", hostileText).follow().expect(200, "Published config 2", hostileText)
	// The 1st, 8th, 15th, 22nd and 29th, as in the guide.
	operator.get(path+"2/download").expect(200, `<extra knob="7"/>`, `wmbus_mode="3"`, `dd="10204081"`)
}

func TestTwoEditorsDoNotOverwriteEachOther(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	site.rig.Publish(site.first, fleettest.Config(nil))
	path := site.path + "/config/edit"
	slow := site.as(data.RoleOperator).get(path).submit(path, "max_meter", "200", "pincode", "1234").expect(200)
	site.as(data.RoleAdmin).get(path).submit(path, "wmbus_tmo", "190").submit(path, "action", "publish").follow()

	merged := slow.submit(path, "action", "publish", "confirmed", "on").expect(409, "Someone else", "Listening time", "Meter limit")
	site.rig.WantHistory(site.first, "config 2 replaced", "config 3 published")
	merged.submit(path, "action", "publish", "confirmed", "on").follow()
	c := site.config(4)
	if got := []string{c.Get(gatewaycfg.MaxMeters), c.Get(gatewaycfg.PIN), c.Get(gatewaycfg.ListenSeconds)}; !slices.Equal(got, []string{"200", "1234", "190"}) {
		t.Errorf("the config has %q, want both edits", got)
	}
}

func TestChangeOfManyIsReviewedAgainIfOneMoved(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 2)
	for _, g := range site.rig.Gateways {
		site.rig.Publish(g, fleettest.Config(nil))
	}
	const path = "/gateways/change"
	form := site.as(data.RoleOperator).get(path).expect(200, "Change 2 gateways").lacks(`name="ftp_pwd"`)
	form.submit(path).expect(422, "No setting was chosen")
	form.submit(path, "max_meter", "0").expect(422, "from 1 to 5000")
	form.submit(path, "ftp_pwd", "shared").expect(422)
	review := form.submit(path, "max_meter", "300").expect(200, "2 gateways to change")
	site.rig.Publish(site.first, fleettest.Config(fleettest.Settings{gatewaycfg.Compress: "1"}))
	review.submit(path, "action", "publish").expect(422, "meanwhile").
		submit(path, "action", "publish").follow().expect(200, "for 2 gateways")
	if c := site.config(4); c.Get(gatewaycfg.MaxMeters) != "300" || c.Get(gatewaycfg.Compress) != "1" {
		t.Errorf("the config is %s", c)
	}
}

func TestOperatorRollsOutAConfigInABrowser(t *testing.T) {
	site := newGatewaySite(t, 1)
	g := site.first
	site.check(site.store.SetGateway(t.Context(), g.Serial, data.GatewayChange{Name: new("Town hall"), Site: new("Roof")}))
	site.check(site.store.SetTimeZone(t.Context(), "Asia/Kolkata"))
	site.rig.Publish(g, fleettest.Config(nil))
	site.rig.Call(g)
	const password = "correct horse battery"
	hash, err := access.HashPassword(t.Context(), password)
	site.check(err)
	_, err = site.store.AddUser(t.Context(), "anna", data.RoleOperator, hash)
	site.check(err)

	tab := site.browse("")
	tab.Visit(site.path + "/config")
	tab.Fill("[name=name]", "anna")
	tab.Fill("[name=password]", password)
	tab.Enter()
	tab.Follow(`a[href$="/config/edit"]`)
	tab.Expect("15:30") // 10:00 UTC

	before := tab.Text("#config-estimate")
	tab.Click("[data-preset=hourly]")
	tab.Expect("Listens every day at every hour")
	if after := tab.Text("#config-estimate"); after == before {
		t.Errorf("the estimate stays %q", after)
	}
	tab.Click("[data-preset=daily]")
	tab.Click(".picker tbody tr:nth-child(15) th")
	tab.Press(kb.ArrowRight + kb.ArrowRight + " ")
	tab.Expect("14:00", "2nd")
	tab.Fill("[name=apn]", "new.example")
	tab.Fill("[name=max_meter]", "9999")
	tab.Follow("[value=review]")
	tab.Expect("from 1 to 5000")
	tab.Inspect("config-form")

	tab.Fill("[name=max_meter]", "250")
	tab.Enter()
	tab.Expect("What can go wrong", "new.example")
	tab.Inspect("config-review")
	tab.Click("[name=confirmed]")
	tab.Fill("[name=note]", "New SIM contract")
	tab.Follow("[value=publish]")
	tab.Expect("Published config 3", "Waiting for its call", "by anna")
	tab.Inspect("config-history")

	site.rig.Call(g)
	want := gatewaycfg.Calendar{
		{Days: gatewaycfg.EveryDay, Hour: 10, Send: true}, {Days: 1 << 1, Hour: 14, Send: true}, {Days: gatewaycfg.EveryDay &^ (1 << 1), Hour: 14},
	}
	if g.Settings.MaxMeters != 250 || !slices.Equal(g.Settings.Calendar, want) {
		t.Fatalf("the gateway runs %+v", g.Settings)
	}
	tab.Expect("Config 3 Installed") // without loading the page again

	tab.Follow(`a[href$="/config/3"]`)
	tab.Inspect("config-version")
	if file := string(tab.Download(`a[href$="/download"]`)); !strings.Contains(file, `apn="new.example"`) {
		t.Errorf("the download is %s", file)
	}
	tab.Visit(site.path + "/config")
	tab.Follow(`a[href$="/2/rollback"]`)
	tab.Click("[name=confirmed]")
	tab.Follow("[value=publish]")
	tab.Expect("Published config 4", "Rollback to version 2")
	tab.Confirm(`[action*="/withdraw/"] button`)
	tab.Expect("Withdrew config 4")
}

func TestAMisspeltConfigIsWarnedOfFromImportToPublishing(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	operator, path := site.as(data.RoleOperator), site.path+"/config/"
	file := strings.NewReplacer("max_meter", "Max_Meter", "<cal", `<manuf id="0646"/><cal`).Replace(string(fleettest.Config(nil).Draft()))
	warnings := []string{"Did you mean <cust max_meter>?", "If you mean ARF, write 4606"}
	review := func() testReply {
		return operator.postFiles(path+"import", "file", []postedFile{{"x.xml", []byte(file)}}).expect(200, warnings...).
			submit(path+"edit", "action", "review").expect(200, warnings...)
	}
	review().submit(path+"edit", "action", "publish", "confirmed", "on").follow().expect(200, "Published config 2")
	review().expect(200, "Nothing changes")

	body, err := json.Marshal(map[string]any{"xml": file, "dry_run": true})
	site.check(err)
	site.withToken(data.ScopeWrite).send("POST", apiRoot+site.path+"/configs", "application/json", bytes.NewReader(body)).
		expect(200, `"unchanged":true`, "Max_Meter", warnings[1])
}
